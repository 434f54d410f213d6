import { expect, test } from "vitest";
import { borrow, giveBack } from "../../../shared/store/content/buffer-pool.ts";
import { seededBytes } from "../../support/seeded.ts";
import { hang, MIB, only, rig } from "../rig.ts";

test("a buffer that was given back is lent again, to one borrower", () => {
  const first = borrow(100_000);
  giveBack(first.subarray(5, 10));
  giveBack(first);
  const [second, third] = [borrow(100_001), borrow(100_001)];
  expect(second.length).toBe(100_001);
  expect(second.buffer === first.buffer).toBe(true);
  expect(third.buffer === first.buffer).toBe(false);
});

test("a caller's own memory is never taken into the pool", () => {
  const own = Buffer.alloc(3 * MIB);
  giveBack(own);
  expect(borrow(3 * MIB).buffer === own.buffer).toBe(false);
});

test("idle buffers are bounded", () => {
  const buffers = Array.from({ length: 100 }, () => borrow(MIB));
  for (const buffer of buffers) giveBack(buffer);
  const known = new Set(buffers.map(({ buffer }) => buffer));
  const reused = buffers.filter(() => known.has(borrow(MIB).buffer)).length;
  expect(reused).toBeGreaterThan(0);
  expect(reused).toBeLessThan(64);
});

test("a shard that a bucket may still be sending is not overwritten by later writes", async () => {
  const { store, buckets, run, setFaults } = await rig();
  const shards = [];
  const { put } = buckets[0];
  buckets[0].put = (name, chunks, call) => {
    if (name.startsWith("s/")) shards.push({ chunks, bytes: Buffer.concat(chunks) });
    return put(name, chunks, call);
  };
  setFaults([0], only("put", "s/", hang));
  await run(store.put("first", seededBytes(MIB, 1)));
  setFaults([]);
  await run(store.put("second", seededBytes(MIB, 2)));
  const [stalled] = shards;
  expect(Buffer.concat(stalled.chunks).equals(stalled.bytes)).toBe(true);
});

test("a reader may keep its chunks while another recycles its own", async () => {
  const { store, run, setFaults } = await rig();
  const [kept, passing] = [seededBytes(9 * MIB, 1), seededBytes(9 * MIB, 2)];
  await run(store.put("kept", kept));
  await run(store.put("passing", passing));
  setFaults([0]);
  const read = async (key, take) => {
    const download = await store.get(key, { scheme: "progressive" });
    const chunks = [];
    for await (const chunk of download.body) chunks.push(take(chunk, download));
    return chunks;
  };
  const copyAndRecycle = (chunk, { recycle }) => {
    const copy = Buffer.from(chunk);
    recycle(chunk);
    return copy;
  };
  const results = await run(Promise.all([read("kept", (chunk) => chunk), read("passing", copyAndRecycle)]));
  await run(read("passing", copyAndRecycle));
  expect(Buffer.concat(results[0]).equals(kept)).toBe(true);
  expect(Buffer.concat(results[1]).equals(passing)).toBe(true);
});
