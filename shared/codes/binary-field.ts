/**
 * GF(2^m) as arrays of XORs (Xu, "Highly Available Distributed Storage Systems", section 6.2.1). A symbol is m
 * cells, its coordinates in the basis 1, α, α², ..., and multiplying by a constant is a binary m by m matrix.
 */
import { type Cell, type Check, upTo, xorCheck } from "../coding/code.ts";
import { at } from "../errors.ts";
import { mod } from "./primes.ts";

/** Primitive polynomials, by degree. They fix the bytes of stored objects. */
const POLYNOMIALS: Readonly<Record<number, number>> = { 2: 0x7, 3: 0xb, 4: 0x13, 5: 0x25, 12: 0x1053 };

export class BinaryField {
  readonly m: number;
  /** How many non-zero elements there are. */
  readonly order: number;
  readonly #powers = [1];

  constructor(m: number) {
    this.m = m;
    this.order = 2 ** m - 1;
    for (let x = 1; this.#powers.length < this.order; this.#powers.push(x)) {
      x = x >> (m - 1) ? (x << 1) ^ (POLYNOMIALS[m] as number) : x << 1;
    }
  }

  /** α to this power, with a bit for each coordinate. */
  alphaTo(exponent: number): number {
    return at(this.#powers, mod(exponent, this.order));
  }

  /** The m checks that say: these symbols, each times α to its exponent, sum to zero. */
  checks(terms: readonly (readonly [symbol: readonly Cell[], exponent: number])[]): Check[] {
    return upTo(this.m).map((bit) =>
      xorCheck(
        terms.flatMap(([symbol, exponent]) =>
          symbol.filter((_, i) => (this.alphaTo(exponent + i) >> bit) & 1),
        ),
      ),
    );
  }
}
