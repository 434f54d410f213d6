/**
 * Even starters of Z2 × Zm, each merged from two starters of Zm: an idea due to Wolfe. The first starter takes one
 * of the two copies of each x, as bit x of a choice says, and the second takes the other. One pair of starters
 * gives 2^((m-1)/2) even starters with no further search.
 */
import { upTo } from "../../../shared/coding/code.ts";
import { starters } from "./climb.ts";
import { arithmeticOf, get } from "./group.ts";

/** The first that is perfect, as every vertex's partner. */
export function perfectMerge(m: number, seed: number): Uint8Array {
  const { add, subtract } = arithmeticOf([1, m]);
  const { isPerfect } = arithmeticOf([2, m]);
  const lengths = upTo((m - 1) / 2).map((i) => i + 1);
  const translations = lengths.flatMap((d) => [d, m + d]);
  const [firsts, seconds] = [starters([1, m], 2 * seed), starters([1, m], 2 * seed + 1)];
  const merged = new Uint8Array(2 * m + 2);

  function lift(starter: Uint8Array, choice: number, infinity: number): void {
    for (let x = 0; x < m; x++) {
      const y = get(starter, x);
      const u = x + m * ((choice >> x) & 1);
      merged[u] = y === m ? infinity : y + m * ((choice >> y) & 1);
      if (y === m) merged[infinity] = u;
    }
  }

  /** The ends of a starter's pair of this length, as bits. */
  function endsOf(starter: Uint8Array, d: number): number {
    const x = upTo(m).findIndex((x) => get(starter, x) === add(x, d));
    return (1 << x) | (1 << add(x, d));
  }

  for (;;) {
    const [first, unmoved] = [firsts.next().value, seconds.next().value];
    for (let shift = 1; shift < m; shift++) {
      const second = unmoved.map((_, x) => add(get(unmoved, subtract(x, shift)), shift));
      if (!isOnePath(first, second, m)) continue;
      // Of the two pairs of each length, exactly one must cross between the copies. Bit 0 is held at 1.
      const solution = solutionsOf([1, ...lengths.map((d) => endsOf(first, d) ^ endsOf(second, d))], m);
      if (!solution) continue;
      for (let i = 1, choice = solution.particular; i <= 2 ** solution.basis.length; i++) {
        lift(first, choice, 2 * m);
        lift(second, ~choice, 2 * m + 1);
        if (isPerfect(merged, translations)) return merged;
        choice ^= solution.basis[31 - Math.clz32(i & -i)] ?? 0;
      }
    }
  }
}

/** It makes a merge perfect with its translate by (1, 0), and with the factor that joins the two copies. */
function isOnePath(first: Uint8Array, second: Uint8Array, m: number): boolean {
  let visited = 1;
  for (let x = 0; get(second, x) !== m; visited += 2) x = get(first, get(second, x));
  return visited === m;
}

/** The sets of bits that meet each of these in an odd number: one of them, and a basis of their differences. */
function solutionsOf(equations: readonly number[], bits: number) {
  const odd = 1 << bits;
  const reduced = new Map<number, number>();
  for (const equation of equations) {
    let row = equation | odd;
    for (const [pivot, other] of reduced) if (row & pivot) row ^= other;
    if (row === odd) return undefined;
    const lowest = row & -row;
    for (const [pivot, other] of reduced) if (other & lowest) reduced.set(pivot, other ^ row);
    if (row !== 0) reduced.set(lowest, row);
  }
  const pivotsWith = (bit: number) =>
    [...reduced].reduce((sum, [pivot, row]) => (row & bit ? sum | pivot : sum), 0);
  const free = upTo(bits).flatMap((i) => (reduced.has(1 << i) ? [] : 1 << i));
  return { particular: pivotsWith(odd), basis: free.map((bit) => bit | pivotsWith(bit)) };
}
