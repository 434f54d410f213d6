import { expect, test } from "vitest";
import { MemoryBucket } from "../../../shared/buckets/memory.ts";
import { isEmpty } from "../../../shared/store/quorum/found.ts";

test.each([
  [["anyk.json", "probe/1", "probe/2"], true],
  [["anyk.json", "backup.tar", "probe/1"], false],
  [["probe/1", "probe/2", "r/k"], false],
])("a bucket that lists %j a name at a time is empty: %s", async (names, expected) => {
  const [bucket, call] = [new MemoryBucket("a", "a"), new AbortController()];
  for (const name of names) await bucket.put(name, [], call);
  const slow = { list: (query) => bucket.list({ ...query, limit: 1 }, call) };
  expect(await isEmpty(slow, call, "anyk.json")).toBe(expected);
});
