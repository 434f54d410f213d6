import { type Group, minus } from "../../../shared/codes/array/starters.ts";
import { upTo } from "../../../shared/coding/code.ts";

const ROW = 64;

export const get = (values: Uint8Array, i: number) => values[i] as number;

/** A group's arithmetic by table. Numbers past its elements are points at infinity, which stay where they are. */
export function arithmeticOf(group: Group) {
  const size = group[0] * group[1];
  const table = (entry: (x: number, by: number) => number) =>
    Uint8Array.from(upTo(size * ROW), (i) =>
      i % ROW < size ? entry(i % ROW, Math.floor(i / ROW)) : i % ROW,
    );
  const differences = table((x, y) => minus(group, x, y));
  const sums = table((x, y) => minus(group, x, minus(group, 0, y)));
  const subtract = (x: number, y: number) => get(differences, y * ROW + x);
  const add = (x: number, y: number) => get(sums, y * ROW + x);

  /** Whether a factor, as each vertex's partner, makes one cycle with its translate by each of these. */
  function isPerfect(partner: Uint8Array, translations: readonly number[]): boolean {
    for (const d of translations) {
      let visited = 0;
      let x = 0;
      do {
        x = get(partner, add(get(partner, subtract(x, d)), d));
        visited += 2;
      } while (x !== 0);
      if (visited < partner.length) return false;
    }
    return true;
  }
  return { size, subtract, add, isPerfect };
}
