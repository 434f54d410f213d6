import { expect, it } from "vitest";
import { upTo } from "../../shared/coding/code.ts";
import { collect } from "../../shared/concurrency.ts";
import { sleep } from "../../shared/runtime.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { hang, KIB, MIB, namesIn, only, refuse, rig } from "./rig.ts";

const old = seededBytes(40_000, "old");
const fresh = seededBytes(40_000, "fresh");
const shardIn = (bucket) => bucket.objects.get(namesIn(bucket, "s/")[0]);

async function stored(body = old) {
  const made = await rig();
  await made.run(made.store.put("k", body));
  return made;
}

it.each([
  ["rotten at the same length", (shard) => shard.bytes.fill(7, 100, 110)],
  ["cut short", (shard) => Object.assign(shard, { bytes: shard.bytes.subarray(0, 4000) })],
  ["another column's", (shard, buckets) => Object.assign(shard, shardIn(buckets[5]))],
])("treats a shard that is %s as an erasure, and reports it", async (_, damage) => {
  const { buckets, damaged, read } = await stored();
  for (const i of [0, 1]) damage(shardIn(buckets[i]), buckets);
  expect(await read("k", { scheme: "data" })).toEqual(old);
  expect(damaged).toContain("k");
});

it("reads although every shard is rotten, if no two are in the same block", async () => {
  const body = seededBytes(4 * MIB);
  const { buckets, read } = await stored(body);
  const storedCell = Math.ceil(body.length / 12) + 6 * 4;
  for (const [i, bucket] of buckets.entries()) {
    for (const row of upTo(3)) shardIn(bucket).bytes[row * storedCell + i * (64 * KIB + 4)] ^= 1;
  }
  expect(md5(await read("k"))).toBe(md5(body));
});

it("gives an error that names the buckets when three shards are rotten", async () => {
  const { buckets, read } = await stored();
  for (const i of [0, 2, 4]) shardIn(buckets[i]).bytes.fill(0);
  const error = await read("k").catch((failure) => failure);
  expect(error.code).toBe("unavailable");
  for (const name of ["b0", "b2", "b4"]) expect(error.message).toContain(name);
});

it("throws from the body when a later stripe cannot be read", async () => {
  const { store, run, setFaults } = await stored(seededBytes(5 * MIB));
  setFaults([0, 1, 2], (call) => (/\.1\.\d$/.test(call.name) ? refuse() : undefined));
  const { body } = await run(store.get("k"));
  await expect(run(collect(body))).rejects.toMatchObject({ code: "unavailable" });
});

it.each([
  ["refuse", ({ setFaults }) => setFaults([0, 1, 2, 3])],
  ["hang", ({ setFaults }) => setFaults([0, 1, 2, 3], hang)],
  ["are wiped", ({ buckets }) => buckets.slice(0, 4).map((bucket) => bucket.objects.clear())],
])("never says that a key is absent when four buckets %s", async (_, disaster) => {
  const made = await stored();
  const { store, run } = made;
  disaster(made);
  for (const operation of [
    () => store.head("k"),
    () => store.get("other"),
    () => store.list(),
    () => store.delete("k"),
  ]) {
    const error = await run(operation).catch((failure) => failure);
    expect(error.code).toBe("unavailable");
    expect(error.faults.map(({ bucket }) => bucket).sort()).toEqual(["b0", "b1", "b2", "b3"]);
  }
});

it.each([
  ["wiped", (bucket) => bucket.objects.clear()],
  ["rotten", (bucket) => bucket.objects.get("r/k").bytes.fill(0x30, -10)],
])("gives no vote to a %s copy, which with stale ones would bring back the old object", async (_, forget) => {
  const { store, buckets, run, read, setFaults } = await stored();
  setFaults([4, 5], only("put", "r/", refuse));
  await run(store.put("k", fresh));
  for (const i of [0, 1]) forget(buckets[i]);
  setFaults([2, 3]);
  await expect(read("k")).rejects.toMatchObject({ code: "unavailable" });
  setFaults([]);
  expect(await read("k")).toEqual(fresh);
});

it("writes back a record that only a minority holds, before it serves it", async () => {
  const { store, run, open, read, setFaults } = await stored();
  setFaults([1, 2, 3, 4, 5], only("put", "r/", refuse));
  await expect(run(store.put("k", fresh))).rejects.toThrow("may yet take effect");
  setFaults([4, 5]);
  expect(await read("k")).toEqual(fresh);
  setFaults([0, 1]);
  expect(await read("k", {}, await run(open()))).toEqual(fresh);
});

it("fetches shards while the majority answers, and never serves a wrong guess", async () => {
  const { buckets, runtime, run, open, read, setFaults } = await stored();
  const slowly = () => sleep(runtime, 100);
  setFaults(upTo(6), slowly);
  const startMs = runtime.monotonicMs();
  expect(await read("k", { scheme: "race" })).toEqual(old);
  expect(runtime.monotonicMs() - startMs).toBe(100);

  await run((await run(open())).put("k", fresh));
  setFaults(upTo(buckets.length), only("get", "r/", slowly));
  expect(await read("k")).toEqual(fresh);
});

it("leaves no call open on a hanging bucket", async () => {
  const { buckets, runtime, read, setFaults } = await stored();
  setFaults([3], hang);
  buckets[3].calls.length = 0;
  for (const _ of upTo(50)) expect(await read("k")).toEqual(old);
  await runtime.advance(120_000);
  expect(buckets[3].calls.filter(({ signal }) => !signal.aborted)).toEqual([]);
  expect(runtime.pendingTimers).toBe(0);
});
