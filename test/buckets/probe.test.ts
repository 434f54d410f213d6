import { expect, test } from "vitest";
import { UnsupportedCondition } from "../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../shared/buckets/memory.ts";
import { probeConditions } from "../../shared/buckets/probe.ts";
import { call } from "./contract.ts";

const ignore = (plainly) => plainly();
const refuse = async () => false;
const reject = () => Promise.reject(new UnsupportedCondition("HTTP 501"));
const isTag = (ifTag) => typeof ifTag === "string";

test.each([
  ["put", "ignores If-None-Match", (ifTag) => ifTag === null, ignore],
  ["put", "ignores If-Match", isTag, ignore],
  ["put", "refuses every If-Match", isTag, refuse],
  ["put", "does not implement conditions", (ifTag) => ifTag !== undefined, reject],
  ["delete", "ignores If-Match", isTag, ignore],
  ["delete", "refuses every If-Match", isTag, refuse],
  ["delete", "does not implement conditions", isTag, reject],
])("finds out a %s that %s", async (method, _, affects, misbehave) => {
  const bucket = new MemoryBucket("a");
  const honest = bucket[method].bind(bucket);
  bucket[method] = (...args) =>
    affects(args.at(-1).ifTag) ? misbehave(() => honest(...args.with(-1, call))) : honest(...args);
  expect(await probeConditions(bucket, "probe/1", call)).toEqual({
    put: true,
    delete: true,
    [method]: false,
  });
  expect(bucket.objects.size).toBe(0);
});

test("passes no verdict on a bucket that fails", async () => {
  const bucket = new MemoryBucket("a");
  bucket.get = () => Promise.reject(new Error("down"));
  await expect(probeConditions(bucket, "probe/1", call)).rejects.toThrow("down");
  expect(bucket.objects.size).toBe(0);
});
