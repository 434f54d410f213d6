/**
 * Reed-Solomon as an array of XORs (Xu, "Highly Available Distributed Storage Systems", section 6.2.1).
 *
 * The codewords are the multiples of g(x) = (x + α)(x + α²)...(x + α^(n-k)) over the smallest GF(2^m) that has
 * room, so c(α^i) = 0 for i from 1 to n - k. Column j holds the m coordinates of c's j-th coefficient from the top.
 */
import { cellsOfColumn, upTo } from "../../coding/code.ts";
import { BinaryField } from "../binary-field.ts";
import type { Family } from "../family.ts";

const MAX_LENGTH = 31;

export const family: Family = {
  parameters: ["n", "k"],
  summary: "Reed-Solomon as an array: XOR only, any k of n shards decode (Xu, section 6.2.1)",
  examples: [
    [7, 4],
    [7, 2],
    [3, 2],
    [12, 9],
    [17, 15],
  ],
  problem(n, k) {
    if (n > MAX_LENGTH) return `n must be at most ${MAX_LENGTH}`;
    return k < 1 || k >= n ? "k must be at least 1 and less than n, so that a bucket can be lost" : undefined;
  },
  describe(n, k) {
    const field = new BinaryField(Math.ceil(Math.log2(n + 1)));
    const shape = { columns: n, rows: field.m };
    const vanishesAt = (i: number) =>
      field.checks(upTo(n).map((j) => [cellsOfColumn(shape, j), i * (n - 1 - j)]));
    return {
      ...shape,
      data: upTo(k * field.m),
      checks: upTo(n - k).flatMap((i) => vanishesAt(i + 1)),
      tolerance: n - k,
    };
  },
};
