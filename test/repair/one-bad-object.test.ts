import { describe, expect, test } from "vitest";
import { sweep } from "../../shared/repair/sweep/sweep.ts";
import { sleep } from "../../shared/runtime.ts";
import { hang, namesIn, refuse } from "../store/rig.ts";
import { BODY, HOUR_MS, repairRig } from "./rig.ts";

const EIO = () => Promise.reject(new Error("EIO: i/o error, read"));

/** Reading the name fails, as over a bad sector, until it is written again; or for good. */
function spoil(bucket, name, { fault = EIO, methods = ["get", "read"], forGood = false } = {}) {
  const stored = bucket.objects.get(name);
  bucket.before = (call) =>
    call.name === name && methods.includes(call.method) && (forGood || bucket.objects.get(name) === stored)
      ? fault(call)
      : undefined;
}
const spoilShard = ({ bucket }, terms) => spoil(bucket, namesIn(bucket, "s/")[0], terms);

describe("a shard that cannot be read from a bucket that works", () => {
  test.each([
    ["fails", EIO],
    ["hangs", hang],
  ])("is rebuilt by a deep scrub if it %s, so three in turn lose nothing", async (_, fault) => {
    const { putObject, scrub, read } = await repairRig();
    for (const shard of (await putObject("k")).slice(0, 3)) {
      spoilShard(shard, { fault });
      expect((await scrub({ deep: true })).findings).toEqual([
        { kind: "repaired", key: "k", detail: `1 shard unreadable in ${shard.bucket.name}` },
      ]);
    }
    expect(await read("k")).toEqual(BODY);
  });

  test("is rebuilt by any scrub if its size cannot be had", async () => {
    const { putObject, scrub } = await repairRig();
    spoilShard((await putObject("k"))[0], { methods: ["size", "read"] });
    expect((await scrub()).counts).toMatchObject({ shardsRebuilt: 1, degraded: 0 });
  });

  test("makes a read ask for a deep repair, which a bucket that is down does not", async () => {
    const complaints = [];
    const { putObject, read } = await repairRig({ onDamage: (_, deep) => complaints.push(deep) });
    const shards = await putObject("k");
    shards[1].bucket.before = refuse;
    await read("k", { scheme: "data" });
    expect(complaints.splice(0)).not.toContain(true);
    spoilShard(shards[0]);
    await read("k", { scheme: "data" });
    expect(complaints).toContain(true);
  });

  test("shows in the health for as long as writing it again does not help", async () => {
    const { putObject, scrub, store, run } = await repairRig();
    const [shard] = await putObject("k");
    spoilShard(shard, { forGood: true });
    expect((await scrub({ deep: true })).counts).toMatchObject({ shardsRebuilt: 0, degraded: 1 });
    await scrub();
    expect(await run(store.health())).toMatchObject({ status: "degraded", pendingRepairs: 1 });
    shard.bucket.before = undefined;
    await scrub();
    expect((await run(store.health())).status).toBe("ok");
  });

  test("does not keep the sweep from its write", async () => {
    const { putObject, store, run, core, runtime, count } = await repairRig();
    const [shard] = await putObject("k");
    await run(store.delete("k"));
    spoilShard(shard);
    for (const _ of [1, 2]) await runtime.advance(25 * HOUR_MS).then(() => run(sweep({ core })));
    expect(count("s/")).toBe(0);
  });
});

test("a note that cannot be read only starts its grace again", async () => {
  const { putObject, run, core, runtime, count, buckets } = await repairRig();
  for (const _ of [1, 2]) await putObject("k");
  await run(sweep({ core }));
  const holder = buckets.find((bucket) => namesIn(bucket, "g/").length > 0);
  spoil(holder, namesIn(holder, "g/")[0]);
  for (const _ of [1, 2]) await runtime.advance(25 * HOUR_MS).then(() => run(sweep({ core })));
  expect(count("s/")).toBe(6);
});

test("a copy of a record that cannot be read is replaced by a deep scrub, so four in turn lose nothing", async () => {
  const { putObject, scrub, read, buckets } = await repairRig();
  await putObject("k");
  for (const bucket of buckets.filter(({ objects }) => objects.has("r/k")).slice(0, 4)) {
    spoil(bucket, "r/k");
    expect((await scrub({ deep: true })).findings).toEqual([
      { kind: "repaired", key: "k", detail: `its record in ${bucket.name}` },
    ]);
  }
  expect(await read("k")).toEqual(BODY);
});

test("a record that is lost does not stop a refill, and is not taken for absent afterwards", async () => {
  const { putObject, scrub, read, buckets, store, run } = await repairRig();
  for (const key of ["kept", "lost"]) await putObject(key);
  const voters = buckets.filter(({ objects }) => objects.has("r/lost"));
  for (const { objects } of voters.slice(2)) objects.get("r/lost").bytes[60] ^= 1;
  for (const { objects } of voters.slice(0, 2)) objects.clear();
  expect((await scrub()).findings).toContainEqual(
    expect.objectContaining({ kind: "unrepairable", key: "lost" }),
  );
  expect((await run(store.health())).buckets.filter(({ state }) => state !== "up")).toEqual([]);
  expect(await read("kept")).toEqual(BODY);
  await expect(read("lost")).rejects.toMatchObject({ code: "unavailable" });
});

describe("a record that the new bucket refuses", () => {
  async function refilledWithout(refused, count = 2) {
    const rig = await repairRig();
    for (let i = 0; i < count; i++) await rig.run(rig.store.put(`k${i}`, Buffer.from("body")));
    const [wiped, ...others] = rig.buckets.filter(({ objects }) => objects.has("r/k0"));
    wiped.objects.clear();
    wiped.before = ({ method, name }) => (method === "put" && name.startsWith(refused) ? EIO() : undefined);
    const health = () => rig.run(rig.store.health());
    const stateOf = async () => (await health()).buckets.find(({ name }) => name === wiped.name).state;
    return { ...rig, wiped, others, health, stateOf };
  }

  test("does not stop its refill, and shows in the health until it is taken", async () => {
    const { scrub, wiped, health, stateOf } = await refilledWithout("r/k0");
    await scrub();
    expect(await stateOf()).toBe("up");
    expect(await health()).toMatchObject({ status: "degraded", pendingRepairs: 1 });
    wiped.before = undefined;
    await scrub();
    expect([(await health()).status, wiped.objects.has("r/k0")]).toEqual(["ok", true]);
  });

  test("does if a quorum could then call it absent", async () => {
    const { scrub, wiped, others, stateOf } = await refilledWithout("r/k0");
    for (const bucket of others.slice(0, 2)) {
      bucket.objects.delete("r/k0");
      bucket.before = wiped.before;
    }
    await scrub();
    expect(await stateOf()).toBe("refilling");
  });

  test("does if it is one of many", async () => {
    const { scrub, stateOf } = await refilledWithout("r/", 20);
    await scrub();
    expect(await stateOf()).toBe("refilling");
  });
});

test("an unreadable copy does not stop the refill of two buckets, and counts again when it can be read", async () => {
  const { putObject, scrub, read, buckets, store, run } = await repairRig();
  await putObject("k");
  const voters = buckets.filter(({ objects }) => objects.has("r/k"));
  for (const { objects } of voters.slice(0, 2)) objects.clear();
  spoil(voters[2], "r/k", { forGood: true });
  await scrub();
  expect((await run(store.health())).buckets.filter(({ state }) => state !== "up")).toEqual([]);
  await expect(read("k")).rejects.toMatchObject({ code: "unavailable" });
  voters[2].before = undefined;
  await scrub();
  expect(await read("k")).toEqual(BODY);
});

test("a bucket that is only slow is refilled, repaired and swept", async () => {
  const { putObject, scrub, buckets, runtime, store, run, count } = await repairRig();
  for (const key of ["a", "a", "b", "c"]) await putObject(key);
  await run(store.delete("c"));
  buckets[1].objects.clear();
  buckets[1].before = () => sleep(runtime, 4500);
  expect((await scrub()).counts).toMatchObject({ shardsRebuilt: 2, degraded: 0, kept: 0 });
  for (const _ of [1, 2]) await runtime.advance(25 * HOUR_MS).then(() => scrub());
  expect([count("s/"), count("r/")]).toEqual([12, 10]);
});

test("wrong shards beside an outage leave an object degraded, and it is repaired afterwards", async () => {
  const { putObject, repair, snapshot } = await repairRig();
  const shards = await putObject("k");
  const before = snapshot("s/");
  for (const shard of shards.slice(0, 2)) shard.forge();
  shards[2].bucket.before = refuse;
  expect(await repair("k")).toMatchObject({ status: "degraded", problems: [] });
  shards[2].bucket.before = undefined;
  expect((await repair("k")).status).toBe("repaired");
  expect(snapshot("s/")).toEqual(before);
});
