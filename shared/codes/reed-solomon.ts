/**
 * Systematic Reed-Solomon from a Cauchy matrix (Blömer and others, "An XOR-Based Erasure-Resilient Coding
 * Scheme"). Every square submatrix of a Cauchy matrix is invertible, so any k columns decode.
 */
import { type Check, type Term, upTo } from "../coding/code.ts";
import { divide, multiply } from "../coding/field.ts";
import type { Family } from "./family.ts";

/** The field has room for 256. Every shard is a request to write, and a read races at most this many. */
export const MAX_LENGTH = 64;

/**
 * The weight of data symbol j in parity i: 1 / (x_i + y_j), with x_i = k + i and y_j = j. Rows and columns
 * are scaled to make the first of each all ones, which keeps the code MDS and turns those products into XORs.
 */
export function cauchyWeight(k: number, i: number, j: number): number {
  return divide(multiply(k ^ j, k + i), multiply((k + i) ^ j, k));
}

/** The factor that turns the value of a polynomial at x into column x, by Lagrange's formula for the parities. */
function scale(k: number, x: number): number {
  const cauchyScale = x < k ? divide(1, k ^ x) : divide(x, k);
  return upTo(k).reduce((product, y) => (y === x ? product : divide(product, x ^ y)), cauchyScale);
}

export const family: Family = {
  parameters: ["n", "k"],
  summary: "Cauchy Reed-Solomon: any k of n shards decode",
  examples: [
    [6, 4],
    [3, 2],
    [9, 6],
    [12, 7],
    [32, 24],
    [40, 37],
  ],
  problem(n, k) {
    if (n > MAX_LENGTH) return `n must be at most ${MAX_LENGTH}`;
    if (k < 1 || k >= n) return "k must be at least 1 and less than n, so that a bucket can be lost";
    return undefined;
  },
  describe(n, k) {
    const parity = (i: number): Check => [
      [k + i, 1],
      ...upTo(k).map((j): Term => [j, cauchyWeight(k, i, j)]),
    ];
    const scales = upTo(n).map((x) => scale(k, x));
    return { columns: n, rows: 1, data: upTo(k), checks: upTo(n - k).map(parity), tolerance: n - k, scales };
  },
};
