import { at } from "../errors.ts";
import type { Family } from "./family.ts";

const MAX_TRIES = 20_000;
const TRIES_AT_EACH_SIZE = 25;
/** Where the search for a far too large parameter starts. */
const CEILING = 64;

/** One or two valid choices of parameters close to an invalid one. */
export function nearestValid(family: Family, parameters: readonly number[]): (readonly number[])[] {
  const origin = parameters.map((value) => Math.min(value, CEILING));
  const found = validAround(family, origin, MAX_TRIES);
  // Several parameters may be far too large at once. Shrinking them together keeps their proportions.
  const largest = Math.max(...parameters);
  for (let size = Math.min(largest, CEILING); found.length === 0 && size > 1; size--) {
    const shrunk = parameters.map((value) => Math.ceil((value * size) / largest));
    found.push(...validAround(family, shrunk, TRIES_AT_EACH_SIZE));
  }
  return found.length > 0 ? found.sort((a, b) => at(a, 0) - at(b, 0)) : family.examples.slice(0, 2);
}

function validAround(family: Family, origin: readonly number[], triesLeft: number): number[][] {
  const found: number[][] = [];
  for (let distance = 0; distance <= CEILING; distance++) {
    for (const candidate of atDistance(origin, distance)) {
      if (family.problem(...candidate) === undefined) found.push(candidate);
      triesLeft--;
      if (found.length === 2 || triesLeft === 0) return found;
    }
  }
  return found;
}

/** The lists of positive integers that differ from `origin` by `distance` in all. */
function* atDistance([first, ...rest]: readonly number[], distance: number): Generator<number[]> {
  if (first === undefined) {
    if (distance === 0) yield [];
    return;
  }
  for (let change = rest.length === 0 ? distance : 0; change <= distance; change++) {
    for (const value of new Set([first - change, first + change])) {
      if (value < 1) continue;
      for (const tail of atDistance(rest, distance - change)) yield [value, ...tail];
    }
  }
}
