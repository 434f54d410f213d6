import { expect, it } from "vitest";
import { loadCode, loadFamily } from "../../../shared/codes/catalog.ts";
import { allCells, columnOf, rowOf, upTo } from "../../../shared/coding/code.ts";
import { solve } from "../../../shared/coding/solver.ts";
import { subsets } from "../../support/seeded.ts";
import { codeContract } from "../contract.ts";
import { decodingXors, encodeTable, encodingXors } from "./tables.ts";

await codeContract("b", {
  "b:6": "91aa134bffdda3b0",
  "b:4": "5b63d2c0f77b891d",
  "b:5": "f173238ad8d85203",
  "b:7": "44a1122fcfd372dd",
  "b:8": "dd9dcd28af145e48",
  "b:9": "e9175ca37900b7b9",
  "b:10": "3c66b7dfef56718f",
  "b:11": "ed4dcc7aa3409218",
  "b:12": "0ca0aa27a295d218",
  "b:13": "03606f8b3ab58d58",
  "b:14": "9f222be49ce1bd84",
  "b:15": "0969f4b4260efa01",
});

/** Each parity as the thesis writes it: a letter for the row, a digit for the column. */
function parities(code) {
  const symbol = (cell) => "abc"[rowOf(code, cell)] + (columnOf(code, cell) + 1);
  return code.checks.map((check) =>
    check
      .slice(1)
      .map(([cell]) => symbol(cell))
      .sort()
      .join("+"),
  );
}

it("has the encoding rule of Xu's Table 1.5", async () => {
  expect(parities(await loadCode("b:7"))).toEqual([
    "a5+a6+a7+b2+b4",
    "a1+a6+b3+b5+b7",
    "a1+a2+b4+b6+c7",
    "a2+a3+a7+b1+b5",
    "a3+a4+b2+b6+b7",
    "a4+a5+b1+b3+c7",
  ]);
});

it("has the encoding rule of Xu's Table 1.8", async () => {
  expect(parities(await loadCode("b:6"))).toEqual([
    "a5+a6+b2+b4",
    "a1+a6+b3+b5",
    "a1+a2+b4+b6",
    "a2+a3+b1+b5",
    "a3+a4+b2+b6",
    "a4+a5+b1+b3",
  ]);
});

it("encodes Xu's Table 1.6", async () => {
  const table = ["1011010", "0110000", "0101111"];
  expect(encodeTable(await loadCode("b:7"), table)).toEqual(table);
});

it.each([6, 7, 10, 13])("encodes and decodes length %i in the 2n(l-3) XORs of section 3.3.4", async (l) => {
  const code = await loadCode(`b:${l}`);
  const xors = 2 * code.rows * (l - 3);
  expect([encodingXors(code), decodingXors(code)]).toEqual([xors, xors]);
});

it("is MDS at every length up to 33 that it accepts", async () => {
  const family = await loadFamily("b");
  const lengths = upTo(34).filter((length) => !family.problem(length));
  expect(lengths).toEqual(upTo(34).slice(4));
  for (const length of lengths) {
    const code = await loadCode(`b:${length}`);
    expect(code.data.length).toBe((length - 2) * code.rows);
    const fatal = [...subsets(upTo(length), 2)].filter(
      (lost) =>
        !solve(
          code,
          allCells(code).filter((cell) => !lost.includes(columnOf(code, cell))),
          code.data,
        ),
    );
    expect(fatal, code.name).toEqual([]);
  }
});
