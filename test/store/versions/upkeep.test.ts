import { expect, test } from "vitest";
import { collect } from "../../../shared/concurrency.ts";
import { rewriteRecords } from "../../../shared/repair/encryption/rewrite.ts";
import { recover } from "../../../shared/repair/recover/recover.ts";
import { scrub as scrubBy } from "../../../shared/repair/scrub/scrub.ts";
import { recode } from "../../../shared/repair/shards/recode.ts";
import { sleep } from "../../../shared/runtime.ts";
import { takeCensus } from "../../../shared/store/encryption/census.ts";
import { recordName } from "../../../shared/store/format/names.ts";
import { versionsOf } from "../../../shared/store/format/record.ts";
import { DEFAULT_TIMING } from "../../../shared/store/timing.ts";
import { layoutRig, SWAP, SWAPPED } from "../../repair/layout/rig.ts";
import { columnsIn } from "../../repair/rig.ts";
import { seededBytes } from "../../support/seeded.ts";
import { newKey } from "../encryption/rig.ts";
import { KIB } from "../rig.ts";
import { DAY_MS, versionsRig } from "./rig.ts";

const [ONE, TWO] = ["1", "2"].map((digit) => digit.repeat(40 * KIB));

async function sweptRig(options = {}) {
  const base = await versionsRig(options);
  async function sweepWell() {
    for (let round = 0; round < 3; round++) {
      await base.scrub();
      await base.wait(2 * DAY_MS);
    }
  }
  return { ...base, sweepWell };
}

test("the sweep keeps the shards of every version, and of a restored one whose origin is removed", async () => {
  const { store, run, put, texts, count, sweepWell } = await sweptRig();
  const [one, two] = [await put("v/a", ONE), await put("v/a", TWO)];
  await run(store.delete("v/a"));
  await sweepWell();
  expect(await texts()).toEqual(["x", TWO, ONE]);

  await run(store.versions.restore("v/a", one.versionId));
  for (const { versionId } of [one, two]) await run(store.delete("v/a", { versionId }));
  await sweepWell();
  expect(await texts()).toEqual([ONE, "x"]);
  expect(count("s/")).toBe(6);
});

test("a scrub mends an old version behind a delete marker, and names one that is lost", async () => {
  const { store, run, put, scrub, recordOf, buckets, snapshot } = await versionsRig();
  const { versionId } = await put("v/a", ONE);
  await put("v/a", TWO);
  await run(store.delete("v/a"));
  const whole = snapshot("s/");
  const columns = await columnsIn(versionsOf(await recordOf("v/a"))[2], buckets);
  columns[0].lose();
  columns[1].rot();
  expect((await scrub({ deep: true })).counts.shardsRebuilt).toBe(2);
  expect(snapshot("s/")).toEqual(whole);
  for (const column of columns.slice(0, 3)) column.lose();
  expect((await scrub()).findings).toMatchObject([
    { kind: "unrepairable", detail: expect.stringContaining(versionId) },
  ]);
});

test("a recode moves every version, and those that shared shards still do", async () => {
  const { store, core, run, put, texts, list, count, sweepWell } = await sweptRig();
  const { versionId } = await put("v/a", ONE);
  await put("v/a", TWO);
  await run(store.versions.restore("v/a", versionId));
  await run(store.delete("v/a"));
  const before = await list();
  expect(await run(recode({ core }, "v/a", "mirror:3"))).toBe("recoded");
  await sweepWell();
  expect(await list()).toEqual(
    before.map((version) => (version.deleteMarker ? version : { ...version, code: "mirror:3" })),
  );
  expect(await texts()).toEqual(["x", ONE, TWO, ONE]);
  expect(count("s/")).toBe(6);
});

test("a change of layout moves every version, and the folder goes on keeping them", async () => {
  const { store, run, open, apply, setDown } = await layoutRig({ objects: 0 });
  await run(store.versions.setVersioning("v", "enabled"));
  const one = await run(store.put("v/a", Buffer.from(ONE)));
  await run(store.put("v/a", Buffer.from(TWO)));
  await run(store.versions.restore("v/a", one.versionId));
  await run(store.delete("v/a"));
  await apply(SWAP);
  setDown("c", "a");
  const later = await run(open(SWAPPED));
  expect((await run(later.put("v/b", []))).versionId).toBeDefined();
  const { versions } = await run(later.versions.list({ prefix: "v/a" }));
  const read = async ({ versionId }) =>
    String(Buffer.concat(await collect((await later.get("v/a", { versionId })).body)));
  expect(await run(Promise.all(versions.slice(1).map(read)))).toEqual([ONE, TWO, ONE]);
});

test("encrypting and rotating reach the versions behind a delete marker", async () => {
  const { store, run, open, put, read } = await versionsRig();
  const [old, next] = [newKey(), newKey()];
  const { versionId } = await put("v/a", ONE);
  await run(store.delete("v/a"));
  await run(rewriteRecords({ core: (await run(open({ keys: [old] }))).core }, { goal: "encrypt" }));
  await run(rewriteRecords({ core: (await run(open({ keys: [next, old] }))).core }, { goal: "rotate" }));
  const rotated = await run(open({ keys: [next] }));
  expect(await run(rotated.versions.restore("v/a", versionId))).toMatchObject({ keyId: next.id });
  expect(String(await read("v/a", {}, rotated))).toBe(ONE);
});

test.for(["encrypt", "rotate"])(
  "%s reaches the old versions of a key that is written without pause",
  async (goal) => {
    const [old, key] = [newKey(), newKey()];
    const { run, open, runtime, buckets, put } = await versionsRig({
      keys: goal === "rotate" ? [old] : [],
    });
    const { versionId } = await put("v/a", ONE);
    await put("v/a", "two");
    const [writer, rewriter] = [await run(open({ keys: [key, old] })), await run(open({ keys: [key, old] }))];
    for (const bucket of buckets) bucket.before = () => sleep(runtime, 100 + 200 * runtime.random());
    let isDone = false;
    const rewriting = rewriteRecords(rewriter, { goal }).finally(() => {
      isDone = true;
    });
    async function write() {
      while (!isDone) await writer.setTags("v/a", { at: String(runtime.nowMs()) }, latest);
    }
    const latest = await run(writer.put("v/a", Buffer.from("three")));
    const [{ failed }] = await run(Promise.all([rewriting, write()]));
    expect(failed).toBe(0);
    expect((await run(takeCensus(writer.core))).keys).toContainEqual(
      expect.objectContaining({ id: key.id, records: 3 }),
    );
    expect(
      String(Buffer.concat(await run(collect((await run(writer.get("v/a", { versionId }))).body)))),
    ).toBe(ONE);
  },
);

test("a recode that outlasts a change of layout points to no retired bucket", async () => {
  const rig = await layoutRig({ objects: 0 });
  const { store, run } = rig;
  const placementOf = async (key) =>
    versionsOf((await store.core.objects.read(recordName(key))).value).flatMap(({ layouts }) =>
      layouts.flatMap(({ placement }) => placement),
    );
  const isRetired = (name) => !SWAPPED.some((bucket) => bucket.name === name);
  await run(store.versions.setVersioning("v", "enabled"));
  // A record with no shard in those buckets is one that the change leaves as it is.
  let key = "";
  for (let i = 0; !key || (await run(placementOf(key))).some(isRetired); i++) {
    key = `v/${i}`;
    for (const text of [ONE, TWO]) await run(store.put(key, Buffer.from(text), { code: "mirror:2" }));
  }
  let stripes = 0;
  const pace = async () => ++stripes === 2 && rig.applying(SWAP);
  await expect(run(recode({ core: store.core, pace }, key, "b:6"))).rejects.toThrow("layout changed");
  expect((await run(placementOf(key))).filter(isRetired)).toEqual([]);
});

test("a store that is recovered without any marker still keeps versions", async () => {
  const { run, open, put, buckets, runtime } = await versionsRig();
  for (const { objects } of buckets) objects.delete("anyk.json");
  await run(recover({ buckets, runtime, timing: DEFAULT_TIMING, tolerance: 2 }, { apply: true }));
  expect((await put("v/new", "new", {}, await run(open()))).versionId).toBeDefined();
});

test.for([
  { rule: { keepOldVersions: 1 }, days: 0, left: ["4", "3"] },
  { rule: { oldVersionDays: 15 }, days: 0, left: ["4", "3", "2"] },
  { rule: { oldVersionDays: 1, keepOldVersions: 2 }, days: 9, left: ["4", "3", "2"] },
  { rule: { oldVersionDays: 1 }, days: 0, left: ["4", "3"] },
  { rule: { expireDays: 5 }, days: 4.9, left: ["4", "3", "2", "1"] },
  { rule: { expireDays: 5 }, days: 6, left: ["x", "4", "3", "2", "1"] },
  { rule: { expireDate: "1970-01-01" }, days: 0, left: ["x", "4", "3", "2", "1"] },
  { rule: { expireDays: 1, prefix: "b" }, days: 9, left: ["4", "3", "2", "1"] },
  { rule: { keepOldVersions: 0, disabled: true }, days: 9, left: ["4", "3", "2", "1"] },
])("$rule leaves $left after $days days", async ({ rule, days, left }) => {
  const { store, run, put, wait, scrub, texts } = await versionsRig();
  for (const text of ["1", "2", "3", "4"]) {
    await wait(10 * DAY_MS);
    await put("v/a", text);
  }
  await run(store.versions.setLifecycle("v", [rule]));
  await wait(days * DAY_MS);
  const dry = await scrub({ dryRun: true });
  expect(await texts()).toHaveLength(4);
  const { expired, versionsRemoved } = (await scrub()).counts;
  expect(await texts()).toEqual(left);
  expect(4 + expired - versionsRemoved).toBe(left.length);
  expect(dry.counts).toMatchObject({ expired, versionsRemoved });
});

test("a scrub without the key expires objects, lone markers and uploads", async () => {
  const { store, run, open, put, wait, texts } = await versionsRig({
    keys: [{ id: "k", bytes: seededBytes(32) }],
  });
  await run(store.versions.setLifecycle("v", [{ oldVersionDays: 1, dropLoneMarkers: true }]));
  await run(store.versions.setLifecycle("tmp", [{ expireDays: 1, abortUploadDays: 1 }]));
  for (const key of ["v/gone", "v/stays", "tmp/old", "tmp/"]) await put(key, key);
  await run(store.delete("v/gone"));
  const uploads = [await run(store.uploads.create("tmp/u")), await run(store.uploads.create("v/u"))];
  await wait(3 * DAY_MS);
  await put("tmp/young", "young");

  const { counts } = await run(scrubBy((await run(open({ keys: [] }))).core));
  expect(counts).toMatchObject({ expired: 1, versionsRemoved: 2, uploadsAborted: 1, kept: 0 });
  expect(await texts("")).toEqual(["tmp/", "young", "v/stays"]);
  await expect(run(store.uploads.describe(uploads[0].id))).rejects.toMatchObject({ code: "no-such-upload" });
  expect((await run(store.uploads.describe(uploads[1].id))).key).toBe("v/u");
});

test.for([
  [{ expireDays: 1, tag: "a" }, /"tag" is not implemented/],
  [{ expireDays: 0 }, /whole number from 1/],
  [{ prefix: "a" }, /no action/],
])("the rule %j is refused", async ([rule, message]) => {
  const { store, run } = await versionsRig({ isOn: false });
  await expect(run(store.versions.setLifecycle("v", [rule]))).rejects.toThrow(message);
});
