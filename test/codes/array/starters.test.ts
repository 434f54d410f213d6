import { expect, it } from "vitest";
import { perfectMerge } from "../../../scripts/lab/starters/merge.ts";
import { hasStarter, ofStarter } from "../../../shared/codes/array/starters.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { subsets } from "../../support/seeded.ts";
import { digestOf } from "../contract.ts";

function cycleLength([f, g]) {
  let length = 2;
  for (let x = g[f[0]]; x !== 0; x = g[f[x]]) length += 2;
  return length;
}

it.each(upTo(64).filter(hasStarter))(
  "any two factors of K%i make one cycle, and all cover its edges",
  (order) => {
    const factors = ofStarter(order);
    for (const x of upTo(order)) {
      expect(factors.map((partner) => partner[x]).sort((a, b) => a - b)).toEqual(upTo(order).toSpliced(x, 1));
      expect(factors.every((partner) => partner[partner[x]] === x)).toBe(true);
    }
    expect(new Set([...subsets(factors, 2)].map(cycleLength))).toEqual(new Set([order]));
  },
);

it.each(
  Object.entries({
    "b:26": "bb24594a1540d7b2",
    "b:27": "28e7ddef28d76aa5",
    "b:34": "189b9c1b9294c19a",
    "b:35": "18757f73045d5556",
    "b:38": "fd9b6877776f7ca1",
    "b:39": "2fb7cdadd733ed6c",
    "b:48": "aa9f1b43003ae6ff",
    "b:49": "f05b6a77f45a8172",
  }),
)("%s encodes to its golden vector", async (name, digest) => {
  expect(digestOf(await loadCode(name))).toBe(digest);
});

it("the search merges two starters into one whose translates are perfect", () => {
  const m = 11;
  const starter = [...perfectMerge(m, 1)];
  const moved = (x, c) => (x >= 2 * m ? x : m * (Math.floor(x / m) ^ Math.floor(c / m)) + ((x + c) % m));
  const factors = upTo(2 * m).map((c) =>
    Object.fromEntries(starter.map((y, x) => [moved(x, c), moved(y, c)])),
  );
  expect(new Set([...subsets(factors, 2)].map(cycleLength))).toEqual(new Set([2 * m + 2]));
});
