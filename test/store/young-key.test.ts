import { expect, test } from "vitest";
import { sleep } from "../../shared/runtime.ts";
import { seededBytes } from "../support/seeded.ts";
import { KIB, rig } from "./rig.ts";

const BYTES = Buffer.from(seededBytes(64 * KIB));

test("the first read of a key just created fetches its shards beside the markers, and waits for both", async () => {
  const { runtime, buckets, store, run, open, read } = await rig();
  const reader = await run(open());
  await run(store.put("young", BYTES));
  const delayMs = ({ name }) => (name === "anyk.json" ? 30 : name.startsWith("s/") ? 20 : 10);
  for (const bucket of buckets) bucket.before = (call) => sleep(runtime, delayMs(call));
  const startMs = runtime.monotonicMs();
  expect(await read("young", {}, reader)).toEqual(BYTES);
  expect(runtime.monotonicMs() - startMs).toBe(40);
});
