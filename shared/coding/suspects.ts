import { type Check, columnOf, type Description } from "./code.ts";
import type { Cells } from "./derive.ts";
import { multiply } from "./field.ts";

/**
 * A guess at the wrong columns among cells of one byte each: the column in most of the failed checks, then the
 * one in most of those that it leaves unexplained, and so on. It is seldom off where checks are short.
 */
export function suspectsIn(code: Description, word: Cells, limit: number): number[] {
  const columnsOf = (check: Check) => [...new Set(check.map(([cell]) => columnOf(code, cell)))];
  const fails = (check: Check) =>
    check.reduce((sum, [cell, weight]) => sum ^ multiply(weight, word.get(cell)?.[0] ?? 0), 0) !== 0;
  const testable = code.checks.filter((check) => check.every(([variable]) => word.has(variable)));
  const passes = occurrences(testable.filter((check) => !fails(check)).map(columnsOf));
  let failed = testable.filter(fails).map(columnsOf);

  const suspects: number[] = [];
  while (suspects.length < limit) {
    // A check that passes speaks for its columns.
    const scores = [...occurrences(failed)].map(([column, failures]) => ({
      column,
      score: failures - (passes.get(column) ?? 0),
    }));
    const [worst] = scores.sort((a, b) => b.score - a.score);
    if (!worst) break;
    suspects.push(worst.column);
    failed = failed.filter((columns) => !columns.includes(worst.column));
  }
  return suspects;
}

function occurrences(lists: readonly (readonly number[])[]): Map<number, number> {
  const counts = new Map<number, number>();
  for (const item of lists.flat()) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}
