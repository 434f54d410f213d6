import { expect, test } from "vitest";
import {
  acrossProviders,
  GLACIER_IR,
  monthOf,
  onAws,
  priceOf,
} from "../../../scripts/lab/experiments/cost/prices.ts";
import { usageOf } from "../../../scripts/lab/experiments/cost/usage.ts";

const bytesOf = (all) => all.reduce((sum, { bytes }) => sum + bytes, 0);
const abroad = (all) => all.filter(({ zone }) => zone !== "home");

test("a new key of one stripe takes 21 requests, and a cold read takes half of it from other zones", async () => {
  const { write, read, stored } = await usageOf(2 ** 20);
  expect(write.filter(({ kind }) => kind === "put")).toHaveLength(11);
  expect(write).toHaveLength(21);
  expect(bytesOf(stored) / 2 ** 20).toBeCloseTo(1.5, 2);
  expect(read).toHaveLength(5 + 4);
  expect(bytesOf(abroad(read)) / 2 ** 20).toBeCloseTo(0.5, 2);
});

test("4 KiB are stored at most 5.5 times over, and no body moves when they are read again", async () => {
  const { stored, read, readAgain } = await usageOf(4096);
  expect(bytesOf(stored) / 4096).toBeLessThanOrEqual(5.5);
  expect(bytesOf(abroad(read))).toBeGreaterThan(4096);
  expect([abroad(readAgain).length, bytesOf(readAgain)]).toEqual([3, 0]);
});

test("prices go by the class of what is stored, and by the way that bytes move", () => {
  const shard = { zone: "far", isShard: true, bytes: 2 ** 30 };
  const cold = onAws(GLACIER_IR);
  expect(monthOf(cold, [shard, { ...shard, isShard: false }])).toBeCloseTo(0.004 + 0.023, 9);
  expect(monthOf(cold, [{ ...shard, bytes: 1 }])).toBeCloseTo(0.004 / 8192, 12);
  expect(priceOf(cold, [{ ...shard, kind: "get" }])).toBeCloseTo(0.00001 + 0.02 + 0.03, 9);
  expect(priceOf(acrossProviders, [{ ...shard, kind: "put" }])).toBeCloseTo(0.000005 + 0.09, 9);
});
