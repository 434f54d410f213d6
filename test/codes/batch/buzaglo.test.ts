import { expect, it } from "vitest";
import { codeOfShifts } from "../../../shared/codes/batch/buzaglo/shifted.ts";
import { family as xor } from "../../../shared/codes/batch/buzaglo/xor.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { allCells, cellAt, columnOf, upTo } from "../../../shared/coding/code.ts";
import { solve } from "../../../shared/coding/solver.ts";
import { subsets } from "../../support/seeded.ts";
import { binomial, everyRequest, sampledRequests, unserved } from "./requests.ts";

const GUARD = 1;

function expectEveryRequestServed(code, k, l) {
  const requests = everyRequest(code);
  expect([code.rows, code.data.length]).toEqual([l, k * l]);
  expect(requests).toHaveLength(upTo(k).reduce((sum, i) => sum + binomial(k * l, i + 1), 0));
  expect(unserved(code, requests)).toEqual([]);
  return requests;
}

it.each([
  ["consecutive-copy:2", 2, 2, 2 * 2 - 1, GUARD],
  ["consecutive-copy:4", 4, 2, 2 * 4 - 1, GUARD],
  ["consecutive-matching:2,3", 2, 3, 3 * 2 - 2 * 1 * 1, GUARD],
  ["consecutive-matching:4,4", 4, 4, 4 * 4 - 3 * 2 * 1, GUARD],
  ["consecutive-matching:6,3", 6, 3, 3 * 6 - 2 * 1 * 2, GUARD],
  ["consecutive-xor:6", 6, 2, 2 * 6 - 2, 0],
  ["consecutive-pair:2", 2, 2, 1.5 * 2, GUARD],
  ["consecutive-pair:5", 5, 2, 2 * 5 - 3, GUARD],
  ["consecutive-pair:6", 6, 2, 1.5 * 6, GUARD],
  ["consecutive-blocks:3,3", 3, 3, 3 * 2 + 1, GUARD],
  ["consecutive-blocks:5,3", 5, 3, 3 * 3 + 2, GUARD],
  ["consecutive-triple:3", 3, 3, 2 * 3, GUARD],
])("%s serves any %i cells of %i generations from the paper's %i columns", async (name, k, l, m, guard) => {
  const code = await loadCode(name);
  const requests = expectEveryRequestServed(code, k, l);
  expect(code.columns).toBe(m + guard);
  expect(
    requests.filter((cells) =>
      code.batch
        .assign(cells)
        .flat()
        .some((c) => columnOf(code, c) >= m),
    ),
  ).toEqual([]);
});

it("consecutive-triple:6 serves every full request", async () => {
  const code = await loadCode("consecutive-triple:6");
  expect(unserved(code, [...subsets(code.data, 6)])).toEqual([]);
});

it.each([
  ["consecutive-matching:24,4", 4 * 24 - 3 * 2 * 3 + GUARD],
  ["consecutive-xor:16", 2 * 16 - 2],
  ["consecutive-blocks:9,3", 19 + GUARD],
  ["consecutive-blocks:20,4", 53 + GUARD],
  ["consecutive-triple:12", 2 * 12 + GUARD],
  ["majority:11,3", 3 * 11 + 3 * 21],
  ["majority:25,5", 5 * 25 + 5 * (73 - 45 + 25)],
])("%s has %i columns, and serves a seeded sample", async (name, columns) => {
  const code = await loadCode(name);
  expect(code.columns).toBe(columns);
  expect(unserved(code, sampledRequests(code, 30))).toEqual([]);
});

it.each([
  [3, 1],
  [3, 2],
  [5, 2],
  [6, 3],
])("majority:%i,%i serves every request", async (k, b) => {
  const code = await loadCode(`majority:${k},${b}`);
  const requests = everyRequest(code);
  expect(requests).toHaveLength(binomial(2 * k, k) - 1);
  expect(unserved(code, requests)).toEqual([]);
});

it("builds Example 3 from its matrix D", () => {
  const code = codeOfShifts(
    6,
    ["2345", "3254", "0101"].map((row) => [...row].map(Number)),
  );
  expect(code.columns).toBe(14 + GUARD);
  expect(unserved(code, sampledRequests(code, 200))).toEqual([]);
});

it("refuses Construction 4 at k = 4, where no choice of cells serves one request", async () => {
  const code = xor.describe(4);
  const x = (i, T) => code.data[4 * (T - 1) + i - 1];
  const choices = upTo(2 ** 6).map((rows) =>
    upTo(6).map((column) => cellAt(code, column, (rows >> column) & 1)),
  );
  const servable = (request) => choices.some((cells) => solve(code, cells, request));
  expect(servable([x(1, 1), x(2, 1), x(1, 2), x(2, 2)])).toBe(true);
  expect(servable([x(1, 1), x(1, 2), x(2, 2), x(4, 1)])).toBe(false);
  await expect(loadCode("consecutive-xor:4")).rejects.toThrow("from 6");
});

it.each(["consecutive-copy:4", "consecutive-matching:6,3", "consecutive-pair:4", "consecutive-triple:6"])(
  "%s could not lose a bucket without its guard",
  async (name) => {
    const code = await loadCode(name);
    const without = (lost) =>
      allCells(code).filter((c) => ![lost, code.columns - 1].includes(columnOf(code, c)));
    expect(upTo(code.columns - 1).some((lost) => !solve(code, without(lost), code.data))).toBe(true);
  },
);

it("the binary Construction 5 has 2k - s columns and the guard, and serves every request", async () => {
  const code = await loadCode("consecutive-binary:7");
  expect(code.columns).toBe(2 * 7 - 3 + 1);
  expect(code.checks.flat().every(([, weight]) => weight === 1)).toBe(true);
  expect(unserved(code, everyRequest(code))).toEqual([]);
});

it("majority ends at k = 35, and its refusal says so", async () => {
  expect((await loadCode("majority:35,9")).columns).toBe(504);
  await expect(loadCode("majority:36,9")).rejects.toThrow("k must be from 2 to 35");
});
