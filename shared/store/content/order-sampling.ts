/**
 * Draws a few of many, each with a given chance, so that a change in the chances changes few draws. Each candidate
 * has an exponential rank, and the lowest are taken, as in rendezvous hashing. With
 * the chances themselves as rates, heavy candidates would come short, so the rates are solved for.
 */
import { crc32 } from "node:zlib";
import { LRUCache } from "lru-cache";
import { upTo } from "../../coding/code.ts";
import { at } from "../../errors.ts";

/** Chances are rounded to this, so that sums which should be whole numbers are. */
const PRECISION = 2 ** 32;
const TOLERANCE = 1e-3;
const MAX_ITERATIONS = 100;
const MAX_REMEMBERED = 256;
/** The ranks over which to integrate, by their logarithm: the step, and how far to go past the rates' own scales. */
const GRID = { step: 0.5, below: 12, above: 3 };

export const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
export const rounded = (chance: number) => Math.round(chance * PRECISION) / PRECISION;

/** In (0, 1). A CRC is linear, so MurmurHash3's finalizer mixes it. */
export function draw(name: string, seed: number): number {
  let bits = crc32(`/${name}`, seed);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}

/** `count` is the sum of the chances, rounded down or, with the chance of its fraction, up. */
export function sample(chances: ReadonlyMap<string, number>, count: number, seed: number): string[] {
  const rates = ratesFor([...chances.values()].map(rounded));
  return [...chances.keys()]
    .map((name, i) => ({ name, rank: hazard(draw(name, seed)) / at(rates, i) }))
    .sort((a, b) => (a.rank < b.rank ? -1 : Number(a.rank > b.rank)))
    .slice(0, count)
    .map(({ name }) => name);
}

const remembered = new LRUCache<string, readonly number[]>({ max: MAX_REMEMBERED });

function ratesFor(chances: readonly number[]): readonly number[] {
  const id = chances.join();
  const known = remembered.get(id);
  if (known) return known;
  const isOpen = (chance: number) => chance > 0 && chance < 1;
  const solved = solve(chances.filter(isOpen));
  const rates = chances.map((chance) => (isOpen(chance) ? (solved.shift() ?? 0) : hazard(chance)));
  remembered.set(id, rates);
  return rates;
}

/** The rate at which a rank is below 1 with this chance. */
const hazard = (chance: number) => -Math.log1p(-chance);

function solve(wanted: readonly number[]): number[] {
  let rates = wanted.map(hazard);
  if (new Set(wanted).size <= 1) return rates;
  for (let i = 0; i < MAX_ITERATIONS; i++) {
    const got = chancesAt(rates, sum(wanted));
    if (got.every((chance, j) => Math.abs(chance - at(wanted, j)) < TOLERANCE)) break;
    const inRange = (chance: number) => Math.min(Math.max(chance, 1 / PRECISION), 1 - 1 / PRECISION);
    rates = rates.map((rate, j) => (rate * hazard(at(wanted, j))) / hazard(inRange(at(got, j))));
  }
  return rates;
}

/** For each candidate, the integral over its rank of the chance that few enough others rank lower. */
function chancesAt(rates: readonly number[], expectedCount: number): number[] {
  const counts = upTo(Math.ceil(expectedCount));
  const takenBehind = counts.map((others) => Math.min(1, expectedCount - others));
  const nobody = counts.map((others) => Number(others === 0));
  const chances = rates.map(() => 0);
  const last = GRID.above - Math.log(Math.min(...rates));
  for (let x = -GRID.below - Math.log(Math.max(...rates)); x < last; x += GRID.step) {
    const scaled = rates.map((rate) => rate * Math.exp(x));
    const isLower = scaled.map((value) => -Math.expm1(-value));
    // By how many of the earlier candidates rank lower: the chance of that, and of being taken then.
    const earlier = [nobody];
    for (const [i, p] of isLower.entries())
      earlier.push(at(earlier, i).map((q, n, row) => q * (1 - p) + (row[n - 1] ?? 0) * p));
    let taken = takenBehind;
    for (let i = rates.length - 1; i >= 0; i--) {
      const [value, p] = [at(scaled, i), at(isLower, i)];
      const isTaken = sum(at(earlier, i).map((q, n) => q * at(taken, n)));
      chances[i] = at(chances, i) + GRID.step * value * Math.exp(-value) * isTaken;
      taken = taken.map((q, n, row) => q * (1 - p) + (row[n + 1] ?? 0) * p);
    }
  }
  return chances;
}
