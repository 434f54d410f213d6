import { expect, test } from "vitest";
import { sleep } from "../../../shared/runtime.ts";
import { keyOf, newKeyLine } from "../../../shared/store/encryption/key-file.ts";
import { rewriteMarker } from "../../../shared/store/quorum/publish.ts";
import "../../../shared/store/versions/list-versions.ts";
import "../../../shared/store/versions/restore.ts";
import { HABITS, onServer } from "../../buckets/path-server.ts";
import { asReleased } from "../../store/format-1-store.ts";
import { hang, MIB, namesIn, watchedBucket } from "../../store/rig.ts";
import { gate } from "../rig.ts";
import { bodyOf, configOf, layoutRig, read, SIX, SWAP, SWAPPED } from "./rig.ts";

const shardPuts = (buckets) =>
  Object.values(buckets).flatMap(({ name, calls }) =>
    calls.splice(0).flatMap((call) => (call.method === "put" && call.name.startsWith("s/") ? name : [])),
  );

test("a zone is swapped under load: no request fails, nothing is lost, and then any zone can be", async () => {
  const { run, runtime, open, put, stored, applying, unreadableWithoutAZone } = await layoutRig();
  const servers = [await run(open(SWAP)), await run(open(SWAP))];
  let isOver = false;
  async function load(server, client) {
    for (let i = 0; !isOver; i++) {
      const key = `client-${client}/${i % 7}`;
      if (stored.has(key)) expect((await read(servers[i % 2], key)).equals(stored.get(key))).toBe(true);
      const condition = stored.has(key) ? { ifMatch: (await server.head(key)).etag } : { ifNoneMatch: "*" };
      await put(
        key,
        bodyOf(`${key}${i}`, i % 3 === 0 ? 100 : undefined),
        server,
        client === 0 ? condition : {},
      );
      await sleep(runtime, 2500);
    }
  }
  const change = async () => {
    await applying(SWAP);
    isOver = true;
  };
  await run(Promise.all([change(), ...servers.map(load)]));
  expect(stored.size).toBe(20);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("a new bucket gets the share that the plan gave, no other shard is written, and a second run does nothing", async () => {
  const { buckets, plan, apply, count, unreadableWithoutAZone } = await layoutRig({ objects: 31 });
  const config = configOf("a1 a2 b1 b2 c1 c2 c3");
  const { moves } = await plan(config);
  shardPuts(buckets);
  expect(await apply(config)).toMatchObject({ shards: moves.shards, bytes: moves.bytes });
  expect(shardPuts(buckets)).toEqual(Array(moves.shards).fill("c3"));
  expect(Math.abs(count("c3", "s/") - 20)).toBeLessThan(6);

  const { isDone, layout } = await plan(config);
  expect(isDone).toBe(true);
  await apply(config);
  expect((await plan(config)).layout).toEqual(layout);
  expect(await unreadableWithoutAZone(config)).toEqual([]);
});

test("a zone that is dead for good is retired, and objects of several stripes are rebuilt", async () => {
  const { run, put, setDown, plan, apply, unreadableWithoutAZone } = await layoutRig();
  await run(put("large", bodyOf("large", 4 * MIB + 1)));
  setDown("c");
  expect((await plan(SWAP)).moves).toMatchObject({ shards: 14, rebuilt: 14 });
  await apply(SWAP);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("so is one that never answers, without a wait for each of its shards", async () => {
  const { runtime, buckets, apply, unreadableWithoutAZone } = await layoutRig({ objects: 30 });
  for (const name of ["c1", "c2"]) buckets[name].before = hang;
  await apply(SWAP);
  expect(runtime.monotonicMs()).toBeLessThan(300_000);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("weights put enough of every object in a home zone, whether it was written before or after", async () => {
  const { run, open, put, apply, count, unreadableWithoutAZone } = await layoutRig({
    code: "rs:4,2",
    objects: 11,
  });
  const home = configOf("a1 a2 b1 b2 c1 c2", { a: { weight: 2 } });
  await apply(home);
  const server = await run(open(home));
  for (let i = 0; i < 5; i++) await run(put(`later-${i}`, bodyOf(i), server));
  expect([count("a1", "s/"), count("a2", "s/")]).toEqual([15, 15]);
  expect(await unreadableWithoutAZone(home)).toEqual([]);
});

test("the new voters take over the counters, which the former ones may alone have held", async () => {
  const { run, open, store, applying, setDown } = await layoutRig({
    code: "mirror:3",
    config: configOf("a1 b1 c1"),
  });
  const config = configOf("a1 b1 c1 d1 e1 f1", {
    a: { retire: true },
    b: { retire: true },
    c: { retire: true },
  });
  await run(open(config));
  const killer = new AbortController();
  await expect(
    run(applying(config, { signal: killer.signal, onStage: () => killer.abort(new Error("killed")) })),
  ).rejects.toThrow("killed");
  for (const name of ["a1", "b1", "c1"]) {
    const member = store.core.cluster.named(name);
    const raised = (marker) =>
      marker.counters.sweptMs ? undefined : { ...marker, counters: { sweptMs: 7 } };
    await run(rewriteMarker(member, { signal: new AbortController().signal }, raised));
  }
  await run(applying(config));
  setDown("a", "b", "c");
  expect((await run(open(config))).core.cluster.counter("sweptMs")).toBe(7);
});

test("an encrypted store is changed without its key", async () => {
  const { setDown, applying, run, unreadableWithoutAZone } = await layoutRig({ keys: [keyOf(newKeyLine())] });
  setDown("c1");
  expect(await run(applying(SWAP, {}, { keys: [] }))).toMatchObject({ shards: 10 });
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("a rotten shard is rebuilt rather than copied", async () => {
  const { buckets, apply, unreadableWithoutAZone } = await layoutRig();
  for (const name of namesIn(buckets.c1, "s/")) buckets.c1.objects.get(name).bytes[3] ^= 1;
  await apply(SWAP);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("an object with too few shards is named, and keeps its bucket in the layout until it is deleted", async () => {
  const { run, open, buckets, setDown, plan, apply } = await layoutRig({ objects: 2 });
  buckets.a1.objects.delete(namesIn(buckets.a1, "s/")[0]);
  setDown("c");
  await expect(apply(SWAP)).rejects.toThrow(/not finished.*r\/key-1.*too few shards/);
  expect((await plan(SWAP)).layout.buckets).toHaveLength(8);
  await run(async () => (await open(SWAP)).delete("key-1"));
  await apply(SWAP);
  expect((await plan(SWAP)).layout.buckets).toHaveLength(6);
});

test("the parts of an open upload move, and it is completed afterwards", async () => {
  const { run, open, store, stored, apply, setDown, unreadableWithoutAZone } = await layoutRig({
    objects: 0,
  });
  const { id } = await run(store.uploads.create("joined"));
  for (const part of [1, 2]) await run(store.uploads.putPart(id, part, bodyOf(part)));
  await apply(SWAP);
  setDown("c");
  await run(async () => (await open(SWAPPED)).uploads.complete(id));
  stored.set("joined", Buffer.concat([bodyOf(1), bodyOf(2)]));
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("older versions move, also from behind a delete marker and when a restored one shares their shards", async () => {
  const { run, open, store, apply, setDown } = await layoutRig({ objects: 0 });
  await run(store.versions.setVersioning("v", "enabled"));
  const ids = [];
  for (const i of [0, 1, 2]) ids.push((await run(store.put("v/k", bodyOf(i)))).versionId);
  ids.push((await run(store.versions.restore("v/k", ids[0]))).versionId);
  await run(store.delete("v/k"));
  const before = await run(store.versions.list());
  expect(await apply(SWAP)).toMatchObject({ shards: 6 });
  for (const zone of "abd") {
    setDown("c", zone);
    const reader = await run(open(SWAPPED));
    expect(await run(reader.versions.list())).toEqual(before);
    for (const [i, versionId] of ids.entries())
      expect(await run(read(reader, "v/k", { versionId }))).toEqual(bodyOf(i % 3));
  }
});

test("an object and a part that missed the retiring zone's buckets are whole afterwards", async () => {
  const { run, open, store, put, stored, apply, setDown, unreadableWithoutAZone } = await layoutRig({
    objects: 0,
  });
  const { id } = await run(store.uploads.create("joined"));
  setDown("c1");
  await run(put("short"));
  await run(store.uploads.putPart(id, 1, bodyOf(1)));
  setDown();
  await apply(SWAP);
  setDown("c");
  await run(async () => (await open(SWAPPED)).uploads.complete(id));
  stored.set("joined", bodyOf(1));
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("a write that lasts through the whole change takes its shards off the retired buckets", async () => {
  const { run, open, stored, applying, unreadableWithoutAZone } = await layoutRig({ objects: 0 });
  const server = await run(open(SWAP));
  const body = bodyOf("slow", 4 * MIB + 10);
  const { hold, reached, open: resume } = gate();
  async function* slowly() {
    yield body;
    await hold();
  }
  await run(Promise.all([server.put("slow", slowly()), reached.then(() => applying(SWAP)).then(resume)]));
  stored.set("slow", body);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("killed after any number of writes, it is run again and goes on", async () => {
  const { run, open, buckets, apply, unreadable, unreadableWithoutAZone } = await layoutRig({ objects: 3 });
  await run(open(SWAP));
  const stages = new Set();
  for (let allowed = 1, isDone = false; !isDone; allowed++) {
    const killer = new AbortController();
    let writes = 0;
    for (const bucket of Object.values(buckets)) {
      bucket.before = ({ method }) => {
        if (method === "put" && ++writes > allowed) killer.abort(new Error("killed"));
        killer.signal.throwIfAborted();
      };
    }
    isDone = await apply(SWAP, { signal: killer.signal }).then(
      () => true,
      (error) => (killer.signal.aborted ? false : Promise.reject(error)),
    );
    for (const bucket of Object.values(buckets)) bucket.before = undefined;
    stages.add((await run(open(SWAP))).core.cluster.layout.change?.stage);
    expect(await unreadable(SWAP)).toEqual([]);
  }
  expect([...stages]).toEqual(expect.arrayContaining([undefined, "copy-records", "move-shards"]));
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test.each([0, 10_000, 45_000])("two runs that start %d ms apart both finish", async (delayMs) => {
  const { run, runtime, applying, unreadableWithoutAZone } = await layoutRig();
  await run(Promise.all([applying(SWAP), sleep(runtime, delayMs).then(() => applying(SWAP))]));
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("a change is turned back halfway by applying the old config", async () => {
  const { apply, unreadableWithoutAZone } = await layoutRig();
  const killer = new AbortController();
  const onStage = (stage) => stage === "check" && killer.abort(new Error("killed"));
  await expect(apply(SWAP, { signal: killer.signal, onStage })).rejects.toThrow("killed");
  await apply(configOf("a1 a2 b1 b2 c1 c2 d1 d2", { d: { retire: true } }));
  expect(await unreadableWithoutAZone(SIX)).toEqual([]);
});

test("a bucket loses its records with its vote, and brings no stale one back with the next", async () => {
  const votersOf = (silent) => configOf("a1 a2 b1 b2 c1 c2", { [silent]: { votes: false } });
  const { run, store, buckets, apply, count } = await layoutRig({ config: votersOf("c2") });
  const stale = buckets.c1.objects.get("r/key-1");
  await apply(votersOf("c1"));
  expect([count("c1", "r/"), count("c2", "r/")]).toEqual([0, 6]);

  // As after a delete whose tombstone has been swept.
  for (const { objects } of Object.values(buckets)) objects.delete("r/key-1");
  buckets.c1.objects.set("r/key-1", stale);
  await apply(votersOf("c2"));
  expect(count("c1", "r/")).toBe(5);
  await expect(run(store.head("key-1"))).rejects.toMatchObject({ code: "no-such-key" });
});

test("a server with the old config names the buckets that it lacks", async () => {
  const { run, store, stored, apply, setDown } = await layoutRig();
  await apply(SWAP);
  expect((await run(read(store, "key-1"))).equals(stored.get("key-1"))).toBe(true);
  setDown("a");
  await expect(run(store.head("key-1"))).rejects.toThrow(/d[12] \(.*config/);
});

test("a format 1 store is upgraded without writing a shard", async () => {
  const config = configOf("a1 a2 a3 b1 b2 b3 c1 c2 c3");
  const { buckets, run, store, put, plan, apply, unreadableWithoutAZone } = await layoutRig({
    config,
    format: 1,
  });
  await expect(run(store.put("new", bodyOf(1), { ifNoneMatch: "*" }))).rejects.toThrow("anyk layout");
  expect(await plan(config)).toMatchObject({ format: 1, isDone: false, moves: { shards: 0 } });
  shardPuts(buckets);
  await apply(config);
  expect(shardPuts(buckets)).toEqual([]);
  expect(await plan(config)).toMatchObject({ format: 2, isDone: true });
  await run(put("new", bodyOf(1), store, { ifNoneMatch: "*" }));
  expect(await unreadableWithoutAZone(config)).toEqual([]);
});

test("a format 1 store with a dead zone is upgraded and swapped in one run", async () => {
  const { setDown, apply, unreadableWithoutAZone } = await layoutRig({ format: 1 });
  setDown("c");
  await apply(SWAP);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("so is one whose servers hide an object from their listings", async () => {
  const bucketOf = (name, zone) => onServer(watchedBucket(name, zone), HABITS.minio);
  const { run, put, setDown, plan, apply, unreadableWithoutAZone } = await layoutRig({
    format: 1,
    bucketOf,
    objects: 2,
  });
  await asReleased(() => run(put("key-1/hidden")));
  setDown("c");
  expect((await plan(SWAP)).moves.shards).toBe(2);
  expect(await apply(SWAP)).toMatchObject({ shards: 4 });
  expect((await plan(SWAP)).isDone).toBe(true);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test.each(["a1", "d1"])("a change goes through while %s is only slow", async (name) => {
  const { run, open, buckets, runtime, apply, unreadableWithoutAZone } = await layoutRig({ objects: 2 });
  await run(open(SWAP));
  buckets[name].before = () => sleep(runtime, 4500);
  await apply(SWAP);
  buckets[name].before = undefined;
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});
