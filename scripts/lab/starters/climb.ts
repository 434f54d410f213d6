import type { Group } from "../../../shared/codes/array/starters.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { arithmeticOf, get } from "./group.ts";

/**
 * Wanders among the starters of a group of odd order by hill-climbing. Each is given as every vertex's partner, in
 * one array that the next overwrites. With 3 `multiples`, in Z7 × Z7, doubling maps each starter to itself.
 */
export function* starters(group: Group, seed: number, multiples: 1 | 3 = 1): Generator<Uint8Array, never> {
  const { size, subtract, add } = arithmeticOf(group);
  const orbit = (x: number) => [x, add(x, x), add(add(x, x), add(x, x))].slice(0, multiples);
  const classOf = Uint8Array.from(upTo(size), (x) => Math.min(...orbit(x)));
  const lengthOf = Uint8Array.from(upTo(size), (d) => Math.min(...orbit(d), ...orbit(subtract(0, d))));
  const lengths = [...new Set(lengthOf)].slice(1);

  /** Each element's partner, and for each length an end of its pair; 0 for none. */
  const partner = new Uint8Array(size + 1);
  partner[0] = size;
  const endOf = new Uint8Array(size);
  /** Stacks of the classes and the lengths that no pair has. */
  const freeClasses = [...new Set(classOf)].slice(1);
  const freeLengths = [...lengths];

  let state = Math.imul(seed, 0x9e3779b1);
  function below(limit: number): number {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return ((state >>> 12) * limit) >>> 20;
  }

  function setPartners(x: number, y: number, keep: number): void {
    for (let i = 0, u = x, v = y; i < multiples; i++, u = add(u, u), v = add(v, v)) {
      partner[u] = keep * v;
      partner[v] = keep * u;
    }
  }

  function remove(stack: number[], value: number): void {
    const top = stack.pop() as number;
    if (top !== value) stack[stack.indexOf(value)] = top;
  }

  function pair(x: number, y: number): void {
    const length = get(lengthOf, subtract(x, y));
    setPartners(x, y, 1);
    endOf[length] = x;
    remove(freeClasses, get(classOf, x));
    remove(freeClasses, get(classOf, y));
    remove(freeLengths, length);
  }

  function unpair(x: number): void {
    const y = get(partner, x);
    const length = get(lengthOf, subtract(x, y));
    setPartners(x, y, 0);
    endOf[length] = 0;
    freeClasses.push(get(classOf, x), get(classOf, y));
    freeLengths.push(length);
  }

  function anyIn(stack: readonly number[]): number {
    let x = stack[below(stack.length)] as number;
    for (let i = multiples > 1 ? below(multiples) : 0; i > 0; i--) x = add(x, x);
    return x;
  }

  /** Pairs a free element with another, or at a free length. At most one pair has to give way. */
  function climb(): void {
    const x = anyIn(freeClasses);
    const move = below(3);
    const y = move === 0 ? anyIn(freeClasses) : (move === 1 ? add : subtract)(x, anyIn(freeLengths));
    if (y === 0 || get(classOf, x) === get(classOf, y)) return;
    const inTheWay = move === 0 ? get(endOf, get(lengthOf, subtract(x, y))) : get(partner, y) && y;
    if (inTheWay) unpair(inTheWay);
    pair(x, y);
  }

  for (;;) {
    while (freeLengths.length > 0) climb();
    yield partner;
    for (const x of [1 + below(size - 1), 1 + below(size - 1)]) if (get(partner, x)) unpair(x);
  }
}
