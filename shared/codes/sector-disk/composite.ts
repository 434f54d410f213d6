/**
 * The composite code C′ ∘ C (Li, "On Error Correcting Codes for Distributed Storage", Proposition 17).
 *
 * Every row is in a Reed-Solomon code C with m = n - k checks, and the sum of the columns is in another, C′, with
 * s: the monomials (2.2) and (2.3). Each row may lose any m cells, and s of the rows one more.
 */
import { upTo } from "../../coding/code.ts";
import type { Family } from "../family.ts";
import { describeOnGrid, sumsProblem } from "./grid.ts";

export const family: Family = {
  parameters: ["n", "k", "r", "s"],
  summary:
    "Composite: r rows that survive any n-k cells of each, and one more in s rows (Li, Proposition 17)",
  examples: [
    [6, 4, 8, 4],
    [5, 3, 3, 2],
    [9, 6, 16, 1],
  ],
  problem: (n, k, r, s) => sumsProblem(n, k, r, s) ?? (s < r ? undefined : "s must be less than r"),
  describe: (n, k, r, s) =>
    describeOnGrid(
      { a: upTo(n), b: upTo(r) },
      { local: upTo(n - k), global: upTo(s).map((j) => [-1, j]) },
      "column",
    ),
};
