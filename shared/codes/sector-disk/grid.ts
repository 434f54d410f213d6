/**
 * Array codes whose checks are monomials evaluated on a grid (Li, "On Error Correcting Codes for Distributed Storage", section 2.2).
 *
 * Column x and row y are elements of GF(2^8). We divide all of Li's monomials by the lowest power of x among
 * the row checks. That only rescales each column, and it makes the first check of every row a plain XOR.
 */
import {
  allCells,
  type Cell,
  type Check,
  cellAt,
  columnOf,
  type Description,
  rowOf,
  upTo,
} from "../../coding/code.ts";
import { power } from "../../coding/field.ts";
import { at } from "../../errors.ts";

/** How many non-zero elements the field has, and so how many distinct exponents. */
export const EXPONENTS = 255;
const MAX_LENGTH = 32;
/** Keeps the checks over the whole array quick to solve. */
const MAX_ROWS = 32;

/** The sets A and B that label the columns and the rows, as exponents of 2. */
export interface Grid {
  readonly a: readonly number[];
  readonly b: readonly number[];
}

/** x^i y^j. */
type Monomial = readonly [i: number, j: number];

interface Monomials {
  /** The powers of x that check each row by itself. */
  readonly local: readonly number[];
  /** The checks over the whole array: one for each extra cell that can be lost. */
  readonly global: readonly Monomial[];
}

/** The checks of Propositions 26 and 27, for m lost cells in each row and two more. */
export function twoExtraCells(m: number): Monomials {
  return {
    local: upTo(m),
    global: [
      [m, 0],
      [-1, 1],
    ],
  };
}

/** What is wrong with these parameters for any such code, whatever the field. */
export function shapeProblem(n: number, k: number, r: number, s: number): string | undefined {
  const tooShort = "r must be more than s, or another whole parity column would cost no more";
  return rowProblem(n, k) ?? (r > s ? undefined : tooShort);
}

/** The same for Propositions 17 and 21, which the field does not limit. */
export function sumsProblem(n: number, k: number, r: number, s: number): string | undefined {
  if (r < 2 || r > MAX_ROWS) return `r must be from 2 to ${MAX_ROWS}`;
  return rowProblem(n, k) ?? (s >= 1 ? undefined : "s must be at least 1");
}

function rowProblem(n: number, k: number): string | undefined {
  if (n > MAX_LENGTH) return `n must be at most ${MAX_LENGTH}`;
  return k < 2 || k >= n ? "k must be at least 2 and less than n" : undefined;
}

/**
 * The last columns hold the rows' parities. The global ones are the last cells of the others: along the last row,
 * or for a code that takes only one extra loss from a row, down the last column.
 */
export function describeOnGrid(
  { a, b }: Grid,
  { local, global }: Monomials,
  along: "row" | "column" = "row",
): Description {
  const shape = { columns: a.length, rows: b.length };
  const evaluate = (cells: readonly Cell[], [i, j]: Monomial): Check =>
    cells.map((cell) => [cell, power(2, i * at(a, columnOf(shape, cell)) + j * at(b, rowOf(shape, cell)))]);
  const rows = upTo(shape.rows).map((row) => upTo(shape.columns).map((column) => cellAt(shape, column, row)));
  const free = rows.flatMap((row) => row.slice(0, -local.length));
  const data = (along === "row" ? free : free.toSorted((x, y) => x - y)).slice(0, -global.length);
  return {
    ...shape,
    data: data.sort((x, y) => x - y),
    checks: [
      ...rows.flatMap((row) => local.map((i) => evaluate(row, [i, 0]))),
      ...global.map((monomial) => evaluate(allCells(shape), monomial)),
    ],
    tolerance: local.length,
  };
}
