/** Which columns to decode without, when a checksum outside the code has refused what the cells decode to. */
import { type Cell, cellsOfColumn, columnOf, type Description, upTo } from "./code.ts";
import { covering } from "./covering.ts";
import type { Cells } from "./derive.ts";
import { solve } from "./solver.ts";

/** Each trial decodes a stripe. These cover any two wrong columns of 32, and any four of 10. */
const MAX_TRIALS = 512;

/**
 * Sets of columns without which the cells still determine the stripe: those that cover any one wrong
 * column, then any two, and so on. With a checksum to judge each, a wrong column costs no more than a lost one.
 */
export function* setsToLeaveOut(code: Description, have: ReadonlySet<Cell>): Generator<number[]> {
  const tried = new Set<string>();
  for (const columns of candidates(code, have)) {
    if (tried.size === MAX_TRIALS) return;
    if (tried.has(String(columns))) continue;
    tried.add(String(columns));
    const rest = [...have].filter((cell) => !columns.includes(columnOf(code, cell)));
    if (solve(code, rest, code.data)) yield columns;
  }
}

function* candidates(code: Description, have: ReadonlySet<Cell>): Generator<number[]> {
  const present = upTo(code.columns).filter((column) => cellsOfColumn(code, column).some((c) => have.has(c)));
  const spare = code.tolerance - (code.columns - present.length);
  if (spare > 0) yield* covering(present, spare, 1);
  // Rot in other columns may leave less to spare, and some codes survive more than they promise.
  for (const column of present) yield [column];
  for (let count = 2; count <= spare; count++) yield* covering(present, spare, count);
}

export function withoutColumns(code: Description, have: Cells, columns: readonly number[]): Cells {
  return new Map([...have].filter(([cell]) => !columns.includes(columnOf(code, cell))));
}
