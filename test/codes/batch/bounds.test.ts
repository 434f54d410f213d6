import { expect, it } from "vitest";
import { boundsOf, largestDimension } from "../../../shared/codes/batch/bounds.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";

it.each([
  ["simplex-concat:4", "Wang, Proposition 4", { actual: 30, atLeast: 30 }],
  ["linear:7", "Wang, Corollary 5", { actual: 14, atLeast: (7 * 6) / 3 }],
  ["linear:13", "Wang, Corollary 5", { actual: 52, atLeast: (13 * 12) / 3 }],
  ["simplex:3", "Thomas and Skachek, Corollary 2", { actual: 3, atMost: 3 }],
])("%s meets the bound of %s", async (name, source, figures) => {
  expect(boundsOf(await loadCode(name)).find((bound) => bound.source === source)).toMatchObject(figures);
});

it.each([
  ["parity", 9, 2, 8],
  ["Hamming", 15, 3, 11],
  ["simplex", 31, 16, 5],
  ["Golay", 24, 8, 12],
])("the limit on k_opt is the dimension of the %s code", (_, n, d, k) => {
  expect(largestDimension(n, d)).toBe(k);
});
