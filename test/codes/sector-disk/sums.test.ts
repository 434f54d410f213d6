import { expect, it } from "vitest";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { allCells, cellAt, cellsOfColumn, upTo } from "../../../shared/coding/code.ts";
import { subsets } from "../../support/seeded.ts";
import { codeContract } from "../contract.ts";
import { checkMatrix, eliminate } from "./rank.ts";

await codeContract("composite", {
  "composite:6,4,8,4": "4976d6c2eef2aed2",
  "composite:5,3,3,2": "200d698e6654e2a3",
  "composite:9,6,16,1": "76faf1f39a97fc32",
});
await codeContract("dsd", {
  "dsd:6,4,8,3": "e346b04cb54a15c6",
  "dsd:5,3,3,2": "b82e7e5722ac2f26",
  "dsd:9,6,16,6": "4df6771d15f22f40",
});

const composite = await loadCode("composite:5,3,3,2");
const dsd = await loadCode("dsd:5,3,3,2");
const survives = (code, lost) => eliminate(checkMatrix(code), lost) !== undefined;
const product = ([first, ...rest]) =>
  first ? first.flatMap((x) => product(rest).map((xs) => [x, ...xs])) : [[]];
const byRows = (rows) => rows.flatMap((columns, row) => columns.map((column) => cellAt(dsd, column, row)));

it("both have the redundancy rm + s", () => {
  for (const code of [composite, dsd]) expect(allCells(code).length - code.data.length).toBe(3 * 2 + 2);
});

it("Proposition 17: every row loses any m cells, and s rows one more", () => {
  const losses = upTo(3).flatMap((spared) =>
    product(upTo(3).map((row) => [...subsets(upTo(5), row === spared ? 2 : 3)])),
  );
  expect(losses.filter((rows) => survives(composite, byRows(rows)))).toHaveLength(3000);
});

it("Proposition 21: m columns, and a cell in each of s others", () => {
  const losses = [...subsets(upTo(5), 2)].flatMap((lost) =>
    [
      ...subsets(
        upTo(5).filter((column) => !lost.includes(column)),
        2,
      ),
    ]
      .flatMap((others) => product(others.map((column) => cellsOfColumn(dsd, column))))
      .map((cells) => [...cells, ...lost.flatMap((column) => cellsOfColumn(dsd, column))]),
  );
  expect(losses.filter((lost) => survives(dsd, lost))).toHaveLength(270);
});

it("each repairs its own of Examples 18 and 22, and not the other's", () => {
  const examples = [
    byRows([
      [0, 1, 2],
      [0, 1, 2],
      [0, 1],
    ]),
    byRows([
      [0, 1, 2, 3],
      [0, 1],
      [0, 1],
    ]),
  ];
  expect(examples.map((lost) => survives(composite, lost))).toEqual([true, false]);
  expect(examples.map((lost) => survives(dsd, lost))).toEqual([false, true]);
});
