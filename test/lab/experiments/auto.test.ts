import { expect, test } from "vitest";
import { trial } from "../../../scripts/lab/experiments/auto.ts";
import { mean } from "../../../scripts/lab/experiments/harness/statistics.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { seededBytes } from "../../support/seeded.ts";

test("on buckets like S3's, auto gives a whole stripe a code that reads faster than the default", async () => {
  await Promise.all(["b:6", "rs:12,8"].map(loadCode));
  const body = Buffer.from(seededBytes(4 * 2 ** 20));
  const auto = await trial("auto", body, 8, "s3", 1);
  const fixed = await trial("b:6", body, 8, "s3", 1);
  expect(auto.code).toBe("rs:12,8");
  expect(mean(auto.times)).toBeLessThan(mean(fixed.times));
});
