import { describe, expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { rewriteRecords } from "../../../shared/repair/encryption/rewrite.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { scrub as scrubBy } from "../../../shared/repair/scrub/scrub.ts";
import { sleep } from "../../../shared/runtime.ts";
import { versionsOf } from "../../../shared/store/format/record.ts";
import { ATTRIBUTES, leaks, newKey, secretBytes } from "../../store/encryption/rig.ts";
import { hang, namesIn, only, refuse } from "../../store/rig.ts";
import { DAY_MS, versionsRig } from "../../store/versions/rig.ts";
import { layoutRig, SWAP, SWAPPED } from "../layout/rig.ts";
import { columnsIn, EVERY_BUCKET } from "../rig.ts";
import { keysOf, pagesIn, recordsReadIn, requestsTo, SHARDED } from "./catalog-rig.ts";

const KEYS = keysOf(12);
const FOR_EVER = new AbortController().signal;

const bytesIn = (bucket, names) =>
  names.reduce((sum, name) => sum + bucket.objects.get(name).bytes.length, 0);
const named = (findings) => findings.map(({ kind, key, bucket }) => `${kind} ${key ?? bucket}`).sort();

/** A store whose objects are all filed. */
async function scrubbed(options = {}) {
  const rig = await versionsRig(options);
  const shards = [];
  for (const key of KEYS) shards.push(await rig.putObject(key, SHARDED));
  const scrubLater = async (settings) => {
    await rig.wait(60_000);
    return rig.scrub(settings);
  };
  await scrubLater();
  return { ...rig, shards, scrubLater };
}

async function runStored({ core, run }, runForMs) {
  const log = new ScrubLog(core);
  const { id } = await run(log.create({}));
  const stop = () => {
    const controller = new AbortController();
    core.cluster.runtime.after(runForMs, () => controller.abort());
    return controller.signal;
  };
  while ((await run(runScrub(core, id, runForMs ? stop() : FOR_EVER))) === "paused");
  return (await run(log.read(id))).progress;
}

const rewritePages =
  (change) =>
  ({ buckets }) => {
    for (const { objects, name, stored } of pagesIn(buckets))
      objects.set(name, { ...stored, bytes: change(Buffer.from(stored.bytes)) });
  };

function replacePages(buckets, { name, stored }) {
  for (const page of pagesIn(buckets)) page.objects.delete(page.name);
  for (const { objects } of buckets) objects.set(name, stored);
}

/** From a store with the same keys, in which they are all deleted. */
async function bringForeignPages({ buckets }) {
  const other = await versionsRig();
  for (const key of KEYS) await other.put(key, "text").then(() => other.run(other.store.delete(key)));
  await other.scrub();
  replacePages(buckets, pagesIn(other.buckets)[0]);
}

const faultOf = (method, prefix, fault) => (rig) => rig.setFaults(EVERY_BUCKET, only(method, prefix, fault));
const rewriteManifest = (change) => (rig) =>
  rig.setFaults(
    EVERY_BUCKET,
    only("read", "i/m/", ({ name }) => {
      const { objects } = rig.buckets.find((bucket) => bucket.objects.has(name));
      objects.set(name, { bytes: change(Buffer.from(objects.get(name).bytes)) });
    }),
  );

test.each([
  ["pages that are stale", () => {}],
  ["pages that are lost", ({ buckets }) => pagesIn(buckets).map(({ objects, name }) => objects.delete(name))],
  ["pages that are rotten", rewritePages((bytes) => bytes.fill(0, 90, 99))],
  ["pages that are cut short", rewritePages((bytes) => bytes.subarray(0, 200))],
  ["pages that are rolled back", ({ buckets }, first) => replacePages(buckets, first)],
  ["an older page under their names", (rig, first) => rewritePages(() => first.stored.bytes)(rig)],
  ["another store's pages", bringForeignPages],
  ["pages that cannot be listed", faultOf("list", "i/", refuse)],
  ["pages that never arrive", faultOf("get", "i/", hang)],
  ["a manifest that cannot be stored", faultOf("put", "i/", refuse)],
  ["a manifest that cannot be read", faultOf("read", "i/m/", refuse)],
  [
    "a manifest that is rotten",
    rewriteManifest((bytes) => bytes.fill("0", bytes.length - 30, bytes.length - 20)),
  ],
  ["a manifest that is blank", rewriteManifest((bytes) => bytes.fill(0))],
])("with %s, a listing is exact and a scrub misses nothing", async (_, spoil) => {
  const rig = await scrubbed();
  const { shards, scrubLater, run, store, buckets, put, recordOf, snapshot } = rig;
  const [firstPage] = pagesIn(buckets);
  const { objects: copies } = buckets.find(({ objects }) => objects.has("r/k1005"));
  const staleCopy = copies.get("r/k1005");
  await put("k1005", "newer");
  for (const text of ["1", "2"]) await put("v/a", text.repeat(SHARDED.length));
  await scrubLater();

  await run(store.delete("k1000"));
  await put("k1001", "short");
  await put("k1001-new", "new");
  for (const shard of shards[2]) shard.lose();
  await rig.wait(60_000);
  const whole = snapshot();
  shards[3][1].lose();
  shards[4][2].truncate();
  copies.set("r/k1005", staleCopy);
  copies.delete("r/k1006");
  copies.set("r/k1007", { ...copies.get("r/k1007"), bytes: copies.get("r/k1007").bytes.subarray(0, 99) });
  (await columnsIn(versionsOf(await recordOf("v/a"))[1], buckets))[0].lose();
  await spoil(rig, firstPage);

  const keys = ["k1001", "k1001-new", ...KEYS.slice(2), "v/a"];
  const { objects } = await run((await run(rig.open())).list({}));
  expect(objects).toEqual(await run(Promise.all(keys.map((key) => store.head(key)))));
  expect(await rig.list("")).toHaveLength(keys.length + 1);
  copies.set("r/k1005", staleCopy); // Those reads have mended it.
  const { findings, counts } = await scrubLater();
  const repaired = [...KEYS.slice(3, 8), "v/a"].map((key) => `repaired ${key}`);
  expect([...new Set(named(findings))]).toEqual([...repaired, "unrepairable k1002"]);
  expect(counts.objects).toBe(keys.length);
  expect(snapshot()).toEqual(whole);
});

test("a listing turns to another keeper of pages if one fails", async () => {
  const { store, run, buckets, setFaults } = await scrubbed();
  setFaults([0], only("get", "i/", refuse));
  requestsTo(buckets);
  expect((await run(store.list({}))).objects).toHaveLength(KEYS.length);
  expect(recordsReadIn(buckets)).toBe(0);
});

test("an object that came in parts is filed too, and damage to any part is found", async () => {
  const { store, run, buckets, recordOf, scrubLater, snapshot } = await scrubbed();
  const { id } = await run(store.uploads.create("joined"));
  for (const part of upTo(10)) await run(store.uploads.putPart(id, part + 1, SHARDED));
  await run(store.uploads.complete(id));
  await scrubLater();
  requestsTo(buckets);
  await scrubLater();
  expect(requestsTo(buckets).filter(({ method, name }) => method !== "list" && /^[rs]\//.test(name))).toEqual(
    [],
  );

  const whole = snapshot();
  const record = await recordOf("joined");
  const shardsOfPart = (i) => columnsIn({ ...record, extents: [record.extents[i]] }, buckets);
  (await shardsOfPart(3))[0].lose();
  (await shardsOfPart(9))[1].truncate();
  const { findings, counts } = await scrubLater();
  expect([named(findings), counts.shardsRebuilt]).toEqual([["repaired joined"], 2]);
  expect(snapshot()).toEqual(whole);
});

test("the kept report counts what the scrub has rebuilt and swept", async () => {
  const rig = await scrubbed({ isOn: false });
  const { store, run, wait, shards, buckets } = rig;
  await run(store.delete(KEYS[0]));
  await runStored(rig);
  await wait(3 * DAY_MS);
  shards[1][0].lose();
  shards[2][1].truncate();
  buckets.find(({ objects }) => objects.has("r/k1005")).objects.delete("r/k1005");
  const { counts } = await runStored(rig);
  expect(counts).toMatchObject({ shardsRebuilt: 2, recordsRepaired: 1, shardsSwept: 6, recordsSwept: 1 });
  const sizes = buckets.map((b) => [b.name, bytesIn(b, [...namesIn(b, "r/"), ...namesIn(b, "s/")])]);
  expect((await run(store.health())).usage.bucketBytes).toEqual(Object.fromEntries(sizes));
});

test("a key that has lost several versions is reported once", async () => {
  const { put, recordOf, buckets, scrubLater } = await scrubbed();
  for (const text of ["1", "2"]) await put("v/a", text.repeat(SHARDED.length));
  await scrubLater();
  for (const version of versionsOf(await recordOf("v/a")))
    for (const shard of await columnsIn(version, buckets)) shard.lose();
  expect(named((await scrubLater()).findings)).toEqual(["unrepairable v/a"]);
});

test("a record that a deep scrub could not read stays a finding of shallow ones", async () => {
  const { setFaults, scrubLater } = await scrubbed();
  setFaults([1, 2, 3, 4, 5], only("get", "r/k1003", refuse));
  for (const deep of [true, false, false])
    expect((await scrubLater({ deep })).findings).toContainEqual(expect.objectContaining({ key: "k1003" }));
});

test("a scrub that is stopped again and again keeps its manifest", async () => {
  const rig = await scrubbed();
  for (const [first] of rig.shards) first.lose();
  await rig.wait(60_000);
  rig.setFaults(EVERY_BUCKET, () => sleep(rig.runtime, 20));
  expect((await runStored(rig, 1500)).counts).toMatchObject({
    objects: KEYS.length,
    shardsRebuilt: KEYS.length,
  });
  expect(rig.count("i/m/")).toBe(0);
});

test.each([0, 5])("wiped bucket %d is refilled with every record and shard", async (index) => {
  const { buckets, snapshot, scrubLater } = await scrubbed();
  const whole = snapshot();
  buckets[index].objects.clear();
  expect(named((await scrubLater()).findings)).toContain(`repaired b${index}`);
  expect(snapshot()).toEqual(whole);
  expect((await scrubLater()).findings).toEqual([]);
});

test("after a change of layout, the pages from before it hide nothing, and new ones take their place", async () => {
  const { run, runtime, open, store, apply, buckets, stored } = await layoutRig({ objects: 12 });
  await run(scrubBy(store.core));
  await apply(SWAP);
  await apply(SWAPPED);
  const { core } = await run(open(SWAPPED));
  const scrub = () => run(sleep(runtime, 60_000).then(() => scrubBy(core)));
  const lost = namesIn(buckets.d1, "s/");
  for (const name of lost) buckets.d1.objects.delete(name);
  expect((await scrub()).counts).toMatchObject({ objects: stored.size, shardsRebuilt: lost.length });
  requestsTo(buckets);
  expect((await scrub()).findings).toEqual([]);
  expect(recordsReadIn(buckets)).toBe(0);
});

test("lifecycle rules expire filed objects, and the kept report says what is stored and what awaits the sweep", async () => {
  const rig = await scrubbed({ isOn: false });
  const { store, run, wait, buckets, putObject, scrubLater } = rig;
  // A record is counted as it was listed, and the scrub may then shed its ballots.
  const bucketBytes = () =>
    Object.fromEntries(
      buckets.map((b) => [
        b.name,
        expect.closeTo(bytesIn(b, [...namesIn(b, "r/"), ...namesIn(b, "s/")]), -3),
      ]),
    );
  const shardBytes = () => buckets.reduce((sum, bucket) => sum + bytesIn(bucket, namesIn(bucket, "s/")), 0);
  const usage = async () => (await run(store.health())).usage;
  const before = shardBytes();
  await putObject("v/a", SHARDED);
  await run(store.versions.setLifecycle("v", [{ expireDays: 1 }]));
  await scrubLater();

  await wait(3 * DAY_MS);
  expect((await runStored(rig)).counts.expired).toBe(1);
  expect(await usage()).toMatchObject({
    objects: KEYS.length,
    objectBytes: KEYS.length * SHARDED.length,
    bucketBytes: bucketBytes(),
    unswept: { bytes: shardBytes() - before },
  });
  await wait(Date.parse((await usage()).unswept.until) - rig.runtime.nowMs());
  await runStored(rig);
  expect(shardBytes()).toBe(before);
  expect(await usage()).toMatchObject({ bucketBytes: bucketBytes(), unswept: { bytes: 0 } });
});

describe("in an encrypted store", () => {
  async function stocked(keys) {
    const rig = await versionsRig({ keys });
    for (const [i, key] of KEYS.entries())
      await rig.run(
        rig.store.put(key, secretBytes(i % 2 ? 99 : SHARDED.length), {
          ...ATTRIBUTES,
          tags: { swordfish: "1" },
        }),
      );
    const listed = (await rig.run(rig.store.list({}))).objects;
    const pagesThatHold = (...texts) => leaks(rig.buckets, ...texts).filter((name) => name.startsWith("i/"));
    const scrubIn = ({ core }) => rig.run(sleep(rig.runtime, 60_000).then(() => scrubBy(core)));
    return { ...rig, listed, pagesThatHold, scrubIn, reopen: (...keys) => rig.run(rig.open({ keys })) };
  }

  test("a scrub without the key files the records, and the pages tell no more than they do", async () => {
    const { store, run, reopen, scrubIn, listed, pagesThatHold, buckets, recordOf } = await stocked([
      newKey(),
    ]);
    const keyless = await reopen();
    await scrubIn(keyless);
    expect(pagesThatHold(KEYS[0])).toHaveLength(3);
    expect(pagesThatHold(...listed.map(({ etag }) => etag))).toEqual([]);
    requestsTo(buckets);
    expect((await run(store.list({}))).objects).toEqual(listed);
    expect(recordsReadIn(buckets)).toBe(0);
    (await columnsIn(await recordOf(KEYS[0]), buckets))[0].truncate();
    expect(named((await scrubIn(keyless)).findings)).toEqual([`repaired ${KEYS[0]}`]);
  });

  test("records from before the key are no longer filed", async () => {
    const { store, run, reopen, scrubIn, pagesThatHold } = await stocked([]);
    await scrubIn(store);
    expect(pagesThatHold()).toHaveLength(3);
    const keyed = await reopen(newKey());
    await run(keyed.put("new", SHARDED));
    await scrubIn(keyed);
    expect(pagesThatHold()).toEqual([]);
  });

  test.each(["encrypt", "rotate"])("%s leaves no page with what the records said before", async (goal) => {
    const old = goal === "rotate" ? [newKey()] : [];
    const { store, run, reopen, scrubIn, count } = await stocked(old);
    await scrubIn(store);
    expect(count("i/p/")).toBe(3);
    await run(rewriteRecords(await reopen(newKey(), ...old), { goal }));
    expect(count("i/p/")).toBe(0);
  });
});
