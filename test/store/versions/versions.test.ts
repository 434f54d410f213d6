import { expect, test } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { sleep } from "../../../shared/runtime.ts";
import { deleteMarker, withLatest } from "../../../shared/store/versions/history.ts";
import { gate } from "../../repair/rig.ts";
import { seededBytes } from "../../support/seeded.ts";
import { KIB, only, refuse } from "../rig.ts";
import { versionsRig } from "./rig.ts";

test("writes and deletes add versions, and a delete marker is no object", async () => {
  const { store, run, put, texts, read } = await versionsRig();
  const first = await put("v/a", "one");
  await put("v/a", "two");
  const marker = await run(store.delete("v/a"));
  expect(await texts()).toEqual(["x", "two", "one"]);
  await expect(run(store.head("v/a"))).rejects.toMatchObject({ code: "no-such-key" });
  expect(await run(store.list({ delimiter: "/" }))).toEqual({ objects: [], prefixes: [] });
  await expect(put("v/a", "no", { ifMatch: "*" })).rejects.toMatchObject({ code: "precondition-failed" });

  expect(await run(store.delete("v/a", { versionId: marker.versionId }))).toEqual(marker);
  expect(String(await read("v/a"))).toBe("two");
  await run(store.delete("v/a", { versionId: first.versionId }));
  await expect(read("v/a", { versionId: first.versionId })).rejects.toMatchObject({
    code: "no-such-version",
  });
  await run(store.delete("v/a"));
  await put("v/a", "three", { ifNoneMatch: "*" });
  expect(await texts()).toEqual(["three", "x", "two"]);
});

test("while suspended, a write replaces the version null alone", async () => {
  const { store, run, put, texts, list } = await versionsRig({ isOn: false });
  await put("v/a", "before");
  await run(store.versions.setVersioning("v", "enabled"));
  await put("v/a", "kept");
  expect(await texts()).toEqual(["kept", "before"]);
  await run(store.versions.setVersioning("v/", "suspended"));
  expect((await put("v/a", "passing")).versionId).toBe("null");
  expect(await texts()).toEqual(["passing", "kept"]);
  await run(store.delete("v/a"));
  expect(await texts()).toEqual(["x", "kept"]);
  expect((await list())[0].versionId).toBe("null");
});

test("other folders keep nothing, and a store without settings never reads them", async () => {
  const { store, run, put, texts, calls, wait, scrub } = await versionsRig({ isOn: false });
  await put("vv/a", "one");
  await wait(60_000);
  await put("vv/a", "two");
  await scrub();
  expect(calls("get", "c/folders")).toEqual([]);
  await run(store.versions.setVersioning("v", "enabled"));
  await put("vv/a", "three");
  expect(await texts("vv/")).toEqual(["three"]);
});

test.for([0, 1500, 4000, 12_000])(
  "a second process that wrote %i ms before versions came on loses none",
  async (idleMs) => {
    const { store, run, put, texts, open, wait } = await versionsRig({ isOn: false });
    const other = await run(open());
    await put("v/a", "old", {}, other);
    await put("v/b", "deleted", {}, other);
    await wait(idleMs);
    await run(store.versions.setVersioning("v", "enabled"));
    await run(Promise.all([other.put("v/a", Buffer.from("new")), other.delete("v/b")]));
    expect(await texts()).toEqual(["new", "old", "x", "deleted"]);
  },
);

test.for([
  { meanwhile: [], expected: ["late", "old"] },
  { meanwhile: ["versioned"], expected: ["versioned", "late", "old"] },
])(
  "a plain write that lands after versions came on loses nothing: $expected",
  async ({ meanwhile, expected }) => {
    const { store, run, put, texts, open, buckets, wait, runtime } = await versionsRig({ isOn: false });
    const other = await run(open());
    await put("v/a", "old");
    await wait(10);
    const { hold, open: release } = gate();
    for (const bucket of buckets) bucket.before = only("put", "r/", hold);
    await run(async () => {
      const late = other.put("v/a", Buffer.from("late"));
      await sleep(runtime, 100);
      for (const bucket of buckets) bucket.before = undefined;
      await store.versions.setVersioning("v", "enabled");
      for (const text of meanwhile) await store.put("v/a", Buffer.from(text));
      release();
      await late;
    });
    expect(await texts()).toEqual(expected);
  },
);

test.for([10, 40 * KIB])(
  "an overwrite of %i bytes takes no round more for markers that have aged",
  async (size) => {
    const { put, wait, runtime, buckets } = await versionsRig({ isOn: false });
    for (const bucket of buckets) bucket.before = () => sleep(runtime, 50);
    await put("v/a", "first");
    const timesMs = new Set();
    for (const idleMs of [0, 0, 500, 900, 1300, 1700, 1850, 3000, 7000]) {
      await wait(idleMs);
      const startMs = runtime.monotonicMs();
      await put("v/a", "x".repeat(size));
      timesMs.add(runtime.monotonicMs() - startMs);
    }
    expect([...timesMs]).toEqual([100]);
  },
);

test("writers in several processes, with a zone down, each add one version", async () => {
  const { store, run, open, texts, setFaults } = await versionsRig();
  const stores = [store, await run(open()), await run(open())];
  setFaults([0, 3]);
  const written = stores.flatMap((each, i) => [0, 1, 2].map((n) => [each, `${i}.${n}`]));
  const infos = await run(Promise.all(written.map(([each, text]) => each.put("v/a", Buffer.from(text)))));
  expect(new Set(infos.map(({ versionId }) => versionId)).size).toBe(9);
  expect((await texts()).sort()).toEqual(written.map(([, text]) => text));
});

test("a write whose outcome is unknown says so, and sent again it adds one version", async () => {
  const { put, texts, setFaults } = await versionsRig();
  await put("v/a", "one");
  const puts = new Map();
  const failAccept = only("put", "r/", ({ signal }) => (puts.set(signal).size > 6 ? refuse() : undefined));
  setFaults([0, 1, 2, 3, 4, 5], failAccept);
  await expect(put("v/a", "two", { requestId: "r" })).rejects.toThrow(/outcome of the write is unknown/);
  setFaults([]);
  const again = await put("v/a", "two", { requestId: "r", retriedAfterMs: 1000 });
  expect((await put("v/a", "two", { requestId: "r" })).versionId).toBe(again.versionId);
  expect(await texts()).toEqual(["two", "one"]);
});

test.for([{}, { keys: [{ id: "k", bytes: seededBytes(32) }] }])(
  "a request's id that has stored a version is refused for another write: %#",
  async (options) => {
    const { store, run, put, texts } = await versionsRig(options);
    await put("v/a", "one", { requestId: "r" });
    await expect(put("v/a", "two", { requestId: "r" })).rejects.toThrow("another write");
    await expect(run(store.delete("v/a", { requestId: "r" }))).rejects.toThrow("another write");
    expect(await texts()).toEqual(["one"]);
  },
);

test.for([{}, { keys: [{ id: "k", bytes: seededBytes(32) }] }])(
  "small old versions move out of the record: %#",
  async (options) => {
    const { put, texts, recordOf } = await versionsRig(options);
    const bodies = Array.from({ length: 12 }, (_, i) => String(i % 10).repeat(16 * KIB - i));
    for (const body of bodies) await put("v/a", body);
    expect(JSON.stringify(await recordOf("v/a")).length).toBeLessThan(80 * KIB);
    expect(await texts()).toEqual(bodies.toReversed());
  },
);

test("a key that is full refuses a write, and can still be deleted", () => {
  const object = { ...deleteMarker(1), deleteMarker: undefined, versionId: "old" };
  const full = Array(LIMITS.versions).fill(object);
  expect(() => withLatest(full, object, "enabled", "s")).toThrow(/at most 10000 versions/);
  expect(withLatest(full, deleteMarker(2), "enabled", "s")).toHaveLength(LIMITS.versions + 1);
});

test.for([1, 2, 3, 1000])(
  "pages of %i join to the whole listing, also while each is being removed",
  async (limit) => {
    const { store, run, put, list } = await versionsRig({ isOn: false });
    await put("v/a", "null");
    await run(store.versions.setVersioning("v", "enabled"));
    for (const key of ["v/a", "v/a", "v/b/1", "v/b/2", "v/c", "v/c", "v/d/1"]) await put(key, key);
    await run(store.delete("v/d/1"));
    async function walk(query, each = async (_) => {}) {
      const seen = [];
      for (let next = {}; next; ) {
        const page = await run(store.versions.list({ prefix: "v/", limit, ...query, ...next }));
        seen.push(...page.versions.map(({ key, versionId }) => `${key} ${versionId}`), ...page.prefixes);
        for (const version of page.versions) await each(version);
        next = page.next;
      }
      return seen;
    }
    const whole = (await list()).map(({ key, versionId }) => `${key} ${versionId}`);
    expect(whole).toHaveLength(9);
    expect((await walk({ delimiter: "/" })).sort()).toEqual(
      [...whole.filter((line) => /^v\/. /.test(line)), "v/b/", "v/d/"].sort(),
    );
    expect(await walk({}, ({ key, versionId }) => run(store.delete(key, { versionId })))).toEqual(whole);
    expect(await list()).toEqual([]);
  },
);

test("a store of format 1 lists and removes the version null, and refuses to keep others", async () => {
  const { store, run, put, texts } = await versionsRig({ isOn: false, format: 1 });
  await put("v/a", "one");
  expect(await texts()).toEqual(["one"]);
  await run(store.delete("v/a", { versionId: "null" }));
  expect(await texts()).toEqual([]);
  await expect(run(store.versions.setVersioning("v", "enabled"))).rejects.toMatchObject({
    code: "needs-upgrade",
  });
});

test("a restore puts a tree back, writes no shard, and can be undone", async () => {
  const { store, run, put, wait, runtime, calls, read } = await versionsRig();
  const large = "L".repeat(40 * KIB);
  const tree = async () => {
    const { objects } = await run(store.list());
    return Object.fromEntries(objects.map(({ key, etag }) => [key, etag]));
  };
  const mark = async () => {
    await wait(1000);
    const mark = { atMs: runtime.nowMs(), tree: await tree() };
    await wait(1000);
    return mark;
  };
  const restore = ({ atMs }, dryRun = false) => run(store.versions.restoreAt({ prefix: "v/", atMs, dryRun }));
  for (const key of ["v/changed", "v/deleted", "v/same", "v/revived"]) await put(key, large + key);
  await run(store.delete("v/revived"));
  const then = await mark();
  for (const key of ["v/changed", "v/new", "v/revived"]) await put(key, "later");
  await run(store.delete("v/deleted"));
  const later = await mark();

  const plan = await restore(then, true);
  expect(plan.keys.map(({ key, action }) => `${action} ${key}`)).toEqual([
    "restored v/changed",
    "restored v/deleted",
    "deleted v/new",
    "deleted v/revived",
  ]);
  expect(await tree()).toEqual(later.tree);
  calls("put", "");
  expect(await restore(then)).toEqual(plan);
  expect(calls("put", "s/")).toEqual([]);
  expect(await tree()).toEqual(then.tree);
  expect(String(await read("v/deleted"))).toBe(`${large}v/deleted`);
  expect((await restore(then)).keys).toEqual([]);
  await restore(later);
  expect(await tree()).toEqual(later.tree);
});

test("a restore leaves a key whose version of that time is gone, and refuses a folder without versions", async () => {
  const { store, run, put, wait, runtime, texts } = await versionsRig();
  await put("v/gap", "first");
  await wait(10);
  const doomed = [await put("v/gap", "wanted"), await put("v/oldest", "wanted")];
  await wait(10);
  const atMs = runtime.nowMs();
  await wait(10);
  for (const { key, versionId } of doomed) {
    await put(key, "last");
    await run(store.delete(key, { versionId }));
  }
  const { keys } = await run(store.versions.restoreAt({ prefix: "v/", atMs }));
  expect(keys.map(({ action }) => action)).toEqual(["unknown", "unknown"]);
  expect(await texts()).toEqual(["last", "first", "last"]);
  await expect(run(store.versions.restoreAt({ prefix: "other/", atMs }))).rejects.toThrow(
    /no versions are kept/,
  );
});
