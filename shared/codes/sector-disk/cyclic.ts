/**
 * The cyclic sector-disk codes on seven columns (Li, "On Error Correcting Codes for Distributed Storage",
 * Examples 29 and 32): Theorem 30 on the seventh roots of unity, and the fifth or the sixty-fifth.
 *
 * Those lie in GF(2^12), so a symbol is 12 cells and every check is 12 XORs. The code survives two columns and any
 * three symbols, and so any three cells.
 */
import { cellAt, upTo } from "../../coding/code.ts";
import { BinaryField } from "../binary-field.ts";
import { type Family, MAX_CELLS } from "../family.ts";

const [N, M, S] = [7, 2, 3];
const DEGREE = 12;
const MAX_ROWS = Math.floor(MAX_CELLS / (N * DEGREE));

export const family: Family = {
  parameters: ["r"],
  summary:
    "Sector-disk on 7 buckets: XOR only, survives 2 of them and any 3 more cells (Li, Examples 29, 32)",
  examples: [[5], [6]],
  problem: (r) =>
    r > S && r <= MAX_ROWS
      ? undefined
      : `r must be from ${S + 1} to ${MAX_ROWS}: a row is ${N * DEGREE} cells, and a stripe has at most ${MAX_CELLS}`,
  describe: (r) => cyclicCode(r),
};

/** Up to 5 rows are those of Example 29, and up to 65 those of Example 32. */
export function cyclicCode(r: number) {
  const field = new BinaryField(DEGREE);
  const shape = { columns: N, rows: r * DEGREE };
  const rows = upTo(r).map((row) =>
    upTo(N).map((column) => ({
      a: (column * field.order) / N,
      b: (row * field.order) / (r <= 5 ? 5 : 65),
      cells: upTo(DEGREE).map((bit) => cellAt(shape, column, row * DEGREE + bit)),
    })),
  );
  // As in grid.ts, the monomials x^i y^j are divided by x², which makes the first check of a row a plain XOR.
  const evaluate = (symbols: (typeof rows)[number], i: number, j: number) =>
    field.checks(symbols.map(({ a, b, cells }) => [cells, i * a + j * b]));
  const all = rows.flat();
  const ofRows = rows.map((row) => [...evaluate(row, 0, 0), ...evaluate(row, 2, 0)]);
  const data = rows.flatMap((row) => row.slice(0, -M)).slice(0, -S);
  return {
    ...shape,
    data: data.flatMap(({ cells }) => cells).sort((x, y) => x - y),
    checks: [...ofRows.flat(), ...evaluate(all, -2, 2), ...evaluate(all, 1, 1), ...evaluate(all, 4, 0)],
    localCodes: ofRows,
    tolerance: M,
  };
}
