import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { scrub as scrubNow } from "../../../shared/repair/scrub/scrub.ts";
import { sleep } from "../../../shared/runtime.ts";
import { freshBuckets, KIB, MIB, only, refuse } from "../../store/rig.ts";
import { md5, seededBytes } from "../../support/seeded.ts";
import { BODY, EVERY_BUCKET, repairRig } from "../rig.ts";

const kindsIn = ({ findings }) =>
  findings.map(({ kind, key, bucket }) => `${kind} ${key ?? bucket ?? "sweep"}`);
const statesIn = async ({ run, store }) => (await run(store.health())).buckets.map(({ state }) => state);

test("a shallow scrub reads no healthy shard, and leaves rot to a deep one", async () => {
  const { putObject, scrub, snapshot, calls } = await repairRig();
  const [a, b] = [await putObject("a"), await putObject("b"), await putObject("tiny", Buffer.from("x"))];
  const before = [snapshot("r/"), snapshot("s/")];
  a[0].truncate();
  b[5].rot();
  const shallow = await scrub();
  expect(kindsIn(shallow)).toEqual(["repaired a"]);
  expect(shallow.counts).toMatchObject({ objects: 3, objectBytes: 2 * BODY.length + 1, checkBytes: 0 });
  calls();
  await scrub({ prefix: "b" });
  expect(calls("read", "s/")).toEqual([]);
  expect(kindsIn(await scrub({ deep: true }))).toEqual(["repaired b"]);
  expect([snapshot("r/"), snapshot("s/")]).toEqual(before);
});

test("a dry run writes nothing, and foretells what the real one does", async () => {
  const { putObject, scrub, snapshot, buckets } = await repairRig();
  await putObject("old");
  await putObject("old");
  (await putObject("a"))[0].lose();
  (await putObject("b"))[1].forge();
  buckets[2].objects.delete("r/a");
  const before = snapshot();
  const dry = await scrub({ deep: true, dryRun: true });
  expect(snapshot()).toEqual(before);
  expect(dry.counts).toMatchObject({ shardsRebuilt: 2, recordsRepaired: 1, shardsWaiting: 6 });
  expect(await scrub({ deep: true })).toMatchObject({ counts: dry.counts, findings: dry.findings });

  buckets[4].objects.clear();
  expect(kindsIn(await scrub({ dryRun: true }))).toContain("degraded b4");
  expect(buckets[4].objects.size).toBe(0);
});

test("a prefix bounds a scrub, and a loss stops nothing", async () => {
  const { putObject, scrub } = await repairRig();
  for (const shard of (await putObject("in/gone")).slice(0, 3)) shard.lose();
  for (const key of ["in", "in/hurt", "out"]) (await putObject(key))[0].lose();
  expect(kindsIn(await scrub({ prefix: "in/" }))).toEqual(["unrepairable in/gone", "repaired in/hurt"]);
});

test("a scrub pages through listings that disagree, sixteen objects at a time", async () => {
  const { store, run, scrub, buckets, setFaults, runtime } = await repairRig({ count: 3, code: "mirror:3" });
  const keys = upTo(1030).map((i) => `k${i}`);
  await run(Promise.all(keys.map((key) => store.put(key, Buffer.from(key)))));
  for (const key of keys.filter((_, i) => i % 50 === 0)) buckets[0].objects.delete(`r/${key}`);
  let [underWay, most] = [0, 0];
  const slowly = async () => {
    most = Math.max(most, ++underWay);
    await sleep(runtime, 1);
    underWay--;
  };
  setFaults([1], only("get", "r/", slowly));
  expect((await scrub({ prefix: "k" })).counts).toMatchObject({ objects: 1030, recordsRepaired: 21 });
  expect(most).toBe(16);
});

test("a rate limit bounds the bytes that pass in any span of time", async () => {
  const { putObject, scrub, setFaults, runtime } = await repairRig();
  for (const i of upTo(12)) await putObject(`k${i}`, seededBytes(200 * KIB));
  const timesMs = [];
  setFaults(
    EVERY_BUCKET,
    only("read", "s/", () => void timesMs.push(runtime.monotonicMs())),
  );
  const startMs = runtime.monotonicMs();
  const { counts } = await scrub({ prefix: "k", deep: true, bytesPerSecond: MIB });
  const objectMs = (1000 * counts.checkBytes) / 12 / MIB;
  const starts = [...new Set(timesMs)];
  expect(starts).toHaveLength(12);
  for (const i of upTo(11)) expect(starts[i + 1] - starts[i]).toBeGreaterThan(objectMs);
  expect(runtime.monotonicMs() - startMs).toBeLessThan(1.25 * 12 * objectMs);
});

test("two wiped buckets are adopted, refilled and trusted again", async () => {
  const rig = await repairRig();
  const { putObject, scrub, snapshot, buckets, store, run, read, setFaults } = rig;
  await putObject("big");
  await putObject("tiny", Buffer.from("x"));
  await putObject("dead");
  await run(store.delete("dead"));
  const { id } = await run(store.uploads.create("late"));
  await run(store.uploads.putPart(id, 1, BODY));
  const records = () => ["r/", "u/", "p/"].map(snapshot);
  const before = records();
  for (const i of [0, 1]) buckets[i].objects.clear();

  expect(kindsIn(await scrub())).toEqual([
    "repaired big",
    "repaired tiny",
    "repaired late",
    "repaired b0",
    "repaired b1",
  ]);
  expect(records()).toEqual(before);
  expect(await statesIn(rig)).toEqual(Array(6).fill("up"));
  setFaults([2, 3]);
  await run(store.uploads.complete(id));
  for (const key of ["big", "late"]) expect(md5(await read(key))).toBe(md5(BODY));
  await expect(read("dead")).rejects.toMatchObject({ code: "no-such-key" });
});

test("another store's bucket is reported and never written to", async () => {
  const ours = await repairRig();
  const theirs = { buckets: freshBuckets() };
  await ours.run(ours.open(theirs));
  await ours.putObject("k");
  ours.buckets[0].objects.clear();
  ours.buckets[0].objects.set("anyk.json", theirs.buckets[0].objects.get("anyk.json"));
  expect(kindsIn(await ours.scrub())).toEqual(["degraded b0", "degraded k", "kept sweep"]);
  expect([...ours.buckets[0].objects.keys()]).toEqual(["anyk.json"]);
});

test("with no majority a scrub fails, and adopts nothing", async () => {
  const { putObject, core, run, buckets } = await repairRig();
  await putObject("k");
  for (const i of [0, 1, 2]) buckets[i].objects.clear();
  await expect(run(scrubNow(core))).rejects.toMatchObject({ code: "unavailable" });
  expect(buckets.slice(0, 3).map(({ objects }) => objects.size)).toEqual([0, 0, 0]);
});

/** Of six voters two are wiped, and these of the other four hold a damaged copy of one record. */
async function wipedBesideRot(rotten) {
  const rig = await repairRig({ format: 1 });
  await rig.putObject("k", Buffer.from("old"));
  const old = rig.buckets[0].objects.get("r/k");
  await rig.putObject("k");
  for (const i of [4, 5]) rig.buckets[i].objects.set("r/k", old);
  for (const i of [0, 1]) rig.buckets[i].objects.clear();
  for (const i of rotten) rig.buckets[i].objects.set("r/k", { ...old, bytes: Buffer.from("rot") });
  return rig;
}

test("a rotten copy of a record does not keep two wiped buckets from being refilled", async () => {
  const rig = await wipedBesideRot([2]);
  rig.setFaults([3], only("get", "r/k", refuse));
  expect(kindsIn(await rig.scrub())).toContain("degraded k");
  rig.setFaults([]);
  expect(kindsIn(await rig.scrub())).toEqual(["repaired k"]);
  expect(await statesIn(rig)).toEqual(Array(6).fill("up"));
  expect(md5(await rig.read("k"))).toBe(md5(BODY));
});

test("a record that a majority has forgotten is unrepairable, and no older version takes its place", async () => {
  const rig = await wipedBesideRot([2, 3]);
  const before = rig.snapshot("r/");
  expect(kindsIn(await rig.scrub())).toEqual(["unrepairable k", "repaired b0", "repaired b1", "kept sweep"]);
  expect(rig.snapshot("r/").slice(2)).toEqual(before.slice(2));
  await expect(rig.read("k")).rejects.toMatchObject({ code: "unavailable" });

  for (const i of [2, 3]) rig.buckets[i].objects.delete("r/k");
  expect(kindsIn(await rig.scrub())).toEqual(["repaired k"]);
  expect(String(await rig.read("k"))).toBe("old");
});

test("a scrub of a prefix says that it leaves a wiped bucket unfilled", async () => {
  const { putObject, scrub, buckets } = await repairRig();
  await putObject("k");
  buckets[0].objects.clear();
  expect(kindsIn(await scrub({ prefix: "k" }))).toEqual(["degraded b0", "repaired k"]);
});

test("what became of a bucket is listed, however many objects come before it", async () => {
  const { store, run, scrub, buckets } = await repairRig({ count: 3, code: "mirror:3" });
  await run(Promise.all(upTo(110).map((i) => store.put(`k${i}`, Buffer.from("x")))));
  buckets[0].objects.clear();
  const { findings, counts } = await scrub();
  expect([counts.repaired, findings.length, findings.at(-1).bucket]).toEqual([111, 101, "b0"]);
});

test("a rate limit counts the objects that live in their records", async () => {
  const { putObject, scrub, runtime } = await repairRig();
  for (const i of upTo(10)) await putObject(`k${i}`, seededBytes(16 * KIB));
  const startMs = runtime.monotonicMs();
  await scrub({ prefix: "k", bytesPerSecond: 5 * 16 * KIB });
  expect(runtime.monotonicMs() - startMs).toBeGreaterThan(10_000);
});
