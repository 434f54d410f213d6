/**
 * A Johnson graph code from products of polynomials (Li, "On Error Correcting Codes for Distributed Storage",
 * Proposition 79 and Corollary 80): JGC(n, v, v, 1).
 *
 * Node i has f_i = 1 + α_i x + ... + (α_i x)^(n-v), and layer L the product f_L of its nodes'. The layer's symbol
 * is the data, weighted by the coefficients of f_L. For any layer A, it and its neighbours determine the rest.
 */
import { type Check, type Term, upTo } from "../../coding/code.ts";
import { divide, multiply, power } from "../../coding/field.ts";
import { at } from "../../errors.ts";
import type { Family } from "../family.ts";
import { binomial, subsets } from "./subsets.ts";

const MAX_NODES = 6;

/** Coefficients, from the constant one. */
type Polynomial = readonly number[];

function product(f: Polynomial, g: Polynomial): number[] {
  const term = (degree: number) => f.reduce((sum, c, i) => sum ^ multiply(c, g[degree - i] ?? 0), 0);
  return upTo(f.length + g.length - 1).map(term);
}

export const family: Family = {
  parameters: ["n", "v"],
  summary:
    "Johnson graph code from products of polynomials: one shard for each v-subset (Li, Proposition 79)",
  examples: [
    [5, 2],
    [4, 2],
    [5, 3],
    [6, 3],
  ],
  problem(n, v) {
    if (n < 4 || n > MAX_NODES) return `n must be from 4 to ${MAX_NODES}`;
    return v < 2 || v > n - 2 ? "v must be from 2 to n - 2" : undefined;
  },
  describe(n, v) {
    // Corollary 80 keeps the f_i coprime by a condition on the field that GF(2^8) fails for n - v = 2 and 4. It is
    // enough that the α_i^(n-v+1) differ, as they do for α_i = 2^i.
    const f = (i: number) => upTo(n - v + 1).map((degree) => power(2, i * degree));
    const isFree = (layer: readonly number[]) => layer.filter((node) => node < v).length >= v - 1;
    const layers = subsets(upTo(n), v).sort((a, b) => Number(isFree(b)) - Number(isFree(a)));
    const dimension = 1 + v * (n - v);
    return {
      columns: binomial(n, v),
      rows: 1,
      data: upTo(dimension),
      checks: relationsAmong(layers.map((layer) => layer.map(f).reduce(product))),
      // As in Lemma 56. The proposition does not promise it, so the tests try every loss.
      tolerance: binomial(n - 2, v - 1) - 1,
    };
  },
};

/** For each polynomial that those before it span, the check that says how. */
function relationsAmong(polynomials: readonly Polynomial[]): Check[] {
  const basis: { pivot: number; row: readonly number[] }[] = [];
  return polynomials.flatMap((polynomial, column) => {
    let row = [...polynomial, ...polynomials.map((_, i) => Number(i === column))];
    for (const { pivot, row: other } of basis) {
      const factor = divide(at(row, pivot), at(other, pivot));
      row = row.map((weight, i) => weight ^ multiply(factor, at(other, i)));
    }
    const pivot = row.findIndex((weight) => weight !== 0);
    if (pivot >= polynomial.length) {
      return [row.slice(polynomial.length).flatMap((weight, i): Term[] => (weight ? [[i, weight]] : []))];
    }
    basis.push({ pivot, row });
    return [];
  });
}
