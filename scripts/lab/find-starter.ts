/**
 * Searches for a starter whose one-factorization is perfect, to pin in shared/codes/array/starters.ts.
 *
 *     node scripts/lab/find-starter.ts ORDER [SEED]
 *
 * A seed always gives the same starter. Each two more vertices make the search about five times as long.
 */
import type { Group } from "../../shared/codes/array/starters.ts";
import { upTo } from "../../shared/coding/code.ts";
import { starters } from "./starters/climb.ts";
import { arithmeticOf } from "./starters/group.ts";
import { perfectMerge } from "./starters/merge.ts";

/** Up to here, hill-climbing alone takes seconds. */
const MAX_CLIMBED = 28;

function search(order: number, seed: number): { group: Group; partner: Uint8Array } {
  const m = order / 2 - 1;
  if (order > MAX_CLIMBED && m % 2 === 1) return { group: [2, m], partner: perfectMerge(m, seed) };
  // A starter that doubling maps to itself has a third as many cycles to get right.
  const group: Group = order === 50 ? [7, 7] : [1, order - 1];
  const { size, isPerfect } = arithmeticOf(group);
  const translations = upTo(size).slice(1);
  for (const climbing = starters(group, seed, order === 50 ? 3 : 1); ; ) {
    const partner = climbing.next().value;
    if (isPerfect(partner, translations)) return { group, partner };
  }
}

const [order = 0, seed = 1] = process.argv.slice(2).map(Number);
if (order >= 12 && order <= 60 && order % 2 === 0 && Number.isInteger(seed) && seed > 0) {
  const { group, partner } = search(order, seed);
  const pairs = [...partner].flatMap((y, x) => (x < y ? `${x}-${y}` : []));
  console.log(`${order}: { group: [${group.join(", ")}], pairs: "${pairs.join(" ")}" },`);
} else {
  console.error("Give an even order from 12 to 60, and perhaps a seed from 1.");
  process.exitCode = 2;
}
