/**
 * Finds columns that are silently wrong, with no checksum to go by.
 *
 * The syndrome is the difference between the cells at hand and the codeword that they decode to. Where it
 * is not zero, one byte of each cell is enough to name suspects; the whole cells then have to agree without
 * them. On X-Code and B-Code this gives the answers of Xu's Algorithms 2.2 and 3.5.
 */
import { at } from "../errors.ts";
import { pointsOffCurve } from "./berlekamp-massey.ts";
import { type Cell, cellsOfColumn, columnOf, type Description, upTo } from "./code.ts";
import { covering } from "./covering.ts";
import { type Cells, derive } from "./derive.ts";
import { withoutColumns } from "./distrust.ts";
import { divide } from "./field.ts";
import { solve } from "./solver.ts";
import { suspectsIn } from "./suspects.ts";

export type Finding =
  | { readonly verdict: "consistent" }
  /** Without these columns, the cells agree and determine the whole stripe. */
  | { readonly verdict: "located"; readonly columns: readonly number[] }
  | { readonly verdict: "uncorrectable" };

/** Enough for one wrong column in any code, and for all that a code of up to 20 columns can correct. */
const MAX_TRIALS = 600;

/**
 * Says whether the cells belong to one stripe, and if not, which columns are wrong. A column with a missing
 * cell uses up one of the code's tolerance, and a wrong column two: so with none to spare, as with k of n
 * columns at hand, anything is consistent. Cells too few to determine the stripe are uncorrectable.
 */
export function locate(code: Description, have: Cells): Finding {
  if (!solve(code, have.keys(), code.data)) return { verdict: "uncorrectable" };
  const wrong = new Set<number>();
  for (;;) {
    const offset = firstDisagreement(code, withoutColumns(code, have, [...wrong]));
    if (offset === undefined) break;
    const suspects = locateInWord(code, wordAt(have, offset));
    for (const column of suspects ?? []) wrong.add(column);
    if (!suspects || !isCorrectable(code, have, [...wrong])) return { verdict: "uncorrectable" };
  }
  if (wrong.size === 0) return { verdict: "consistent" };
  return { verdict: "located", columns: [...wrong].sort((a, b) => a - b) };
}

/** The wrong columns among cells of one byte each, which are known to disagree. */
function locateInWord(code: Description, word: Cells): number[] | undefined {
  const { scales } = code;
  if (!scales) return locateByTrial(code, word);
  const values = [...word].map(([x, bytes]) => [x, divide(at(bytes, 0), at(scales, x))] as const);
  return pointsOffCurve(new Map(values), code.data.length);
}

/** Decodes without one set of columns after another, until the result is near enough to be the only one. */
function locateByTrial(code: Description, word: Cells): number[] | undefined {
  const partial = incompleteColumns(code, word);
  let trials = 0;
  for (const distrusted of setsToDistrust(code, word, partial)) {
    const differing = differences(code, word, withoutColumns(code, word, [...partial, ...distrusted]));
    const columns = [...new Set(differing.map(({ cell }) => columnOf(code, cell)))];
    if (isCorrectable(code, word, columns)) return columns;
    trials++;
    if (trials === MAX_TRIALS) break;
  }
  return undefined;
}

/** The best guess; then sets that cover any one wrong column, any two, any four, up to the most correctable. */
function* setsToDistrust(code: Description, word: Cells, partial: readonly number[]): Generator<number[]> {
  const spare = code.tolerance - partial.length;
  if (spare < 1) return;
  const most = Math.floor(spare / 2);
  if (most === 0) return yield [];
  yield suspectsIn(code, word, spare);
  const whole = upTo(code.columns).filter((column) => !partial.includes(column));
  for (let count = 1; count < most; count *= 2) yield* covering(whole, spare, count);
  yield* covering(whole, spare, most);
}

/** Whether no other explanation of the cells can blame as few columns. */
function isCorrectable(code: Description, have: Cells, wrong: readonly number[]): boolean {
  const incomplete = incompleteColumns(code, have).filter((column) => !wrong.includes(column));
  return incomplete.length + 2 * wrong.length <= code.tolerance;
}

/** An offset at which the cells fit no codeword. */
function firstDisagreement(code: Description, have: Cells): number | undefined {
  const [first] = differences(code, have, have);
  return first?.actual.findIndex((byte, offset) => byte !== first.expected[offset]);
}

/** The cells of `have` that differ from the stripe that `trusted` decodes to. */
function differences(code: Description, have: Cells, trusted: Cells) {
  const data = derive(code, trusted, code.data).map((bytes, i) => [at(code.data, i), bytes] as const);
  const expected = derive(code, new Map(data), [...have.keys()]);
  return [...have]
    .map(([cell, actual], i) => ({ cell, actual, expected: at(expected, i) }))
    .filter(({ actual, expected }) => actual !== expected && Buffer.compare(actual, expected) !== 0);
}

function incompleteColumns(code: Description, have: Cells): number[] {
  const isMissing = (cell: Cell) => !have.has(cell);
  return upTo(code.columns).filter((column) => cellsOfColumn(code, column).some(isMissing));
}

function wordAt(have: Cells, offset: number): Cells {
  return new Map([...have].map(([cell, bytes]) => [cell, bytes.subarray(offset, offset + 1)]));
}
