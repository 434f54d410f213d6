import { expect, test } from "vitest";
import { usageOf } from "../../../scripts/lab/experiments/cost/usage.ts";

test("an object of one stripe is counted as six shards and six records", async () => {
  const { write, read, scrub, storedBytes } = await usageOf(2 ** 20);
  expect([write.puts, read.puts, scrub.puts, scrub.gets]).toEqual([12, 0, 0, 12]);
  expect(storedBytes / 2 ** 20).toBeCloseTo(1.5, 2);
});
