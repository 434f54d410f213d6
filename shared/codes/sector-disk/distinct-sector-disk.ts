/**
 * The distinct-sector-disk code of C₀ ⊂ C (Li, "On Error Correcting Codes for Distributed Storage", Proposition 21).
 *
 * Every row is in a Reed-Solomon code C with m = n - k checks, and the sum of the rows is in its subcode C₀, with
 * s more: the monomials (2.2) and (2.4). It survives m columns, and one cell in each of s others.
 */
import { upTo } from "../../coding/code.ts";
import type { Family } from "../family.ts";
import { describeOnGrid, sumsProblem } from "./grid.ts";

export const family: Family = {
  parameters: ["n", "k", "r", "s"],
  summary: "Distinct-sector-disk: r rows that survive n-k buckets and a cell in s more (Li, Proposition 21)",
  examples: [
    [6, 4, 8, 3],
    [5, 3, 3, 2],
    [9, 6, 16, 6],
  ],
  problem: (n, k, r, s) => sumsProblem(n, k, r, s) ?? (s <= k ? undefined : "s must be at most k"),
  describe: (n, k, r, s) =>
    describeOnGrid(
      { a: upTo(n), b: upTo(r) },
      { local: upTo(n - k), global: upTo(s).map((i) => [n - k + i, 0]) },
    ),
};
