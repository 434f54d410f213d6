/**
 * Perfect one-factorizations of the orders that no formula gives. Each is the translates of one factor, a starter,
 * in which every difference occurs once. scripts/lab/find-starter.ts found them: order 40 with seed 2, and the
 * others with its default seed.
 */
import { upTo } from "../../coding/code.ts";
import { assert, at } from "../../errors.ts";
import { mod } from "../primes.ts";

/** Z_a × Z_b, in which (i, j) has the number ib + j. The one or two vertices after those are points at infinity. */
export type Group = readonly [a: number, b: number];

/** By the order of the complete graph. They fix the bytes of stored objects, so none may ever change. */
const STARTERS: Readonly<Record<number, { readonly group: Group; readonly pairs: string }>> = {
  16: { group: [1, 15], pairs: "0-15 1-6 2-9 3-7 4-13 5-8 10-11 12-14" },
  28: { group: [1, 27], pairs: "0-27 1-24 2-10 3-25 4-15 5-11 6-23 7-19 8-17 9-16 12-26 13-14 18-21 20-22" },
  36: {
    group: [2, 17],
    pairs:
      "0-30 1-2 3-6 4-27 5-16 7-29 8-15 9-25 10-24 11-18 12-35 13-22 14-33 17-34 19-32 20-28 21-23 26-31",
  },
  40: {
    group: [2, 19],
    pairs:
      "0-2 1-23 3-28 4-7 5-15 6-27 8-9 10-21 11-18 12-22 13-33 14-26 16-20 17-31 19-38 24-35 25-29 30-36 32-37 34-39",
  },
  50: {
    group: [7, 7],
    pairs:
      "0-49 1-7 2-14 3-8 4-28 5-32 6-16 9-30 10-48 11-18 12-45 13-36 15-29 17-41 19-23 20-40 21-44 22-35 24-33 25-27 26-34 31-46 37-38 39-42 43-47",
  },
};

export function minus([a, b]: Group, x: number, y: number): number {
  return b * mod(Math.floor(x / b) - Math.floor(y / b), a) + mod(x - y, b);
}

export const hasStarter = (order: number) => order in STARTERS;

/** Each factor as every vertex's partner. A group of even order has one more, for the difference of order 2. */
export function ofStarter(order: number): number[][] {
  const starter = STARTERS[order];
  assert(starter, "no starter of this order is known");
  const [a, b] = starter.group;
  const size = a * b;
  const moved = (x: number, c: number) => (x < size ? minus(starter.group, x, c) : x);
  const pairs = starter.pairs.split(" ").map((pair) => pair.split("-").map(Number));
  const translates = upTo(size).map((c) => {
    const partner: number[] = [];
    for (const pair of pairs) {
      const [u, v] = [moved(at(pair, 0), c), moved(at(pair, 1), c)];
      partner[u] = v;
      partner[v] = u;
    }
    return partner;
  });
  return size % 2 === 1
    ? translates
    : [...translates, [...upTo(size).map((x) => moved(x, b)), size + 1, size]];
}
