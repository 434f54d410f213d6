import { expect, it } from "vitest";
import { loadCode } from "../../shared/codes/catalog.ts";
import { cellsForShares } from "../../shared/codes/strong-mds.ts";
import { columnOf, upTo } from "../../shared/coding/code.ts";
import { solve } from "../../shared/coding/solver.ts";
import { runCli } from "../support/cli.ts";

/** Every way to deal so many cells to so many columns. */
function everyShare(columns, rows, cells) {
  if (columns === 0) return cells === 0 ? [[]] : [];
  return upTo(Math.min(rows, cells) + 1).flatMap((first) =>
    everyShare(columns - 1, rows, cells - first).map((rest) => [first, ...rest]),
  );
}

it.each([
  ["rs-xor:7,2", 728],
  ["b:6", 336],
  ["x:3", 10],
  ["evenodd:5", 45],
  ["msr:4,2", 85],
])("%s has the strong MDS property: all %i shares", async (name, count) => {
  const code = await loadCode(name);
  const all = everyShare(code.columns, code.rows, code.data.length);
  expect(all).toHaveLength(count);
  for (const shares of all) {
    const cells = cellsForShares(code, shares);
    expect(shares.map((_, i) => cells.filter((cell) => columnOf(code, cell) === i).length)).toEqual(shares);
    expect(solve(code, cells, code.data), `${shares}`).toBeDefined();
  }
});

it("finds none where a code that is not MDS has none", async () => {
  const code = await loadCode("simplex:3");
  const without = everyShare(7, 1, 3).filter((shares) => !cellsForShares(code, shares));
  expect(without).toHaveLength(7); // The lines of the Fano plane.
});

it("anyk codes --shares prints the rows, and says what shares would do", async () => {
  const found = await runCli(["codes", "b:6", "--shares", "3,3,2,2,1,1", "--json"]);
  expect(JSON.parse(found.stdout).rows.map(({ length }) => length)).toEqual([3, 3, 2, 2, 1, 1]);
  const refused = await runCli(["codes", "b:6", "--shares", "3,x"]);
  expect(refused.stderr).toContain("6 counts from 0 to 3 that add up to 12");
});
