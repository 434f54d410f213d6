/** Format 1 stores on servers that treat names as paths: what they refuse, what a scrub finds, and the way out. */
import { describe, expect, test } from "vitest";
import { VirtualRuntime } from "../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { collect } from "../../../shared/concurrency.ts";
import { applyPlan } from "../../../shared/repair/layout/apply.ts";
import { planChange } from "../../../shared/repair/layout/change.ts";
import { planAnyway } from "../../../shared/repair/layout/plan-anyway.ts";
import { renameBuckets } from "../../../shared/repair/layout/rename.ts";
import { scrub } from "../../../shared/repair/scrub/scrub.ts";
import { repair } from "../../../shared/repair/shards/repair.ts";
import { sleep } from "../../../shared/runtime.ts";
import { diagnose } from "../../../shared/store/diagnose.ts";
import { Store } from "../../../shared/store/store.ts";
import { HABITS, onServer } from "../../buckets/path-server.ts";
import { asReleased, upgradeMarkers } from "../../store/format-1-store.ts";
import { namesIn, only, refuse, watchedBucket } from "../../store/rig.ts";

await Promise.all(["rs:3,2", "mirror:2"].map(loadCode));

/** An object whose key ends in "big" has shards. */
const bodyOf = (key) => Buffer.from(key.endsWith("big") ? key.repeat(6000) : key);

async function plainStore(servers: string[], keys: string[] = [], format: 1 | 2 = 1) {
  const runtime = new VirtualRuntime();
  const run = (work) => runtime.run(work);
  const buckets = servers.map((kind, index) =>
    onServer(watchedBucket(`b${index}`, `z${index}`), HABITS[kind]),
  );
  const code = servers.length > 2 ? "rs:3,2" : "mirror:2";
  const open = () => run(Store.open({ buckets, runtime, code, format }));
  const store = await open();
  const put = (key) => run(store.put(key, bodyOf(key)));
  await asReleased(async () => {
    for (const key of keys) await put(key);
  });
  return {
    ...{ runtime, run, buckets, store, open, put },
    listed: async () => (await run(store.list())).objects.map(({ key }) => key),
    read: (key) => run(async () => Buffer.concat(await collect((await store.get(key)).body))),
    scrub: () => run(scrub(store.core)),
    /** As `anyk layout --apply`. */
    apply: () =>
      run(async () => {
        const work = { core: store.core };
        const plan = () =>
          planChange(
            work,
            buckets.map(({ name, zone }) => ({ name, zone })),
          );
        await applyPlan(work, await planAnyway(work, plan, {}));
        expect((await plan()).isDone).toBe(true);
      }),
    upgrade: () => run(upgradeMarkers(store)),
    rename: (signal?) => renameBuckets({ core: store.core, signal }),
  };
}

const three = (kind) => [kind, kind, kind];

describe("with plain names", () => {
  test.each([
    ["minio", "a/b", '"a", as one is the other\'s folder'],
    ["minio", "c", '"c/d", as one is the other\'s folder'],
    ["minio", "x//y", "two in a row"],
    ["seaweedfs", "a/b/c", '"a", as one is the other\'s folder'],
    ["seaweedfs", "../anyk.json", '".." between slashes'],
    ["seaweedfs", "back\\slash", "a backslash"],
    ["seaweedfs", "site.versions/1", '".versions"'],
  ])("one bucket like %s refuses %s, which faithful ones take", async (kind, key, cause) => {
    const { put, store, run } = await plainStore(["faithful", "faithful", kind], ["a", "c/d"]);
    const refusal = { code: "invalid-key", message: expect.stringContaining(cause) };
    await expect(put(key)).rejects.toMatchObject(refusal);
    await expect(run(store.uploads.create(key))).rejects.toMatchObject(refusal);
    for (const fine of ["a", "c/e", "ab"]) await put(fine);
    await (await plainStore(three("faithful"), ["a", "c/d"])).put(key);
  });

  test("a new key is not taken on trust while the servers cannot be tried out", async () => {
    const { put, buckets } = await plainStore(three("minio"), ["a"]);
    for (const bucket of buckets) bucket.before = only("put", "probe/", refuse);
    await expect(put("a/b")).rejects.toMatchObject({ code: "unavailable" });
    expect(buckets.flatMap((bucket) => namesIn(bucket, "r/a/"))).toEqual([]);
  });

  test("an object that exists can be read, written and deleted", async () => {
    const { put, read, store, run } = await plainStore(three("seaweedfs"), ["x//y"]);
    await put("x//y");
    expect(await read("x//y")).toEqual(bodyOf("x//y"));
    await run(store.delete("x//y"));
    await expect(read("x//y")).rejects.toMatchObject({ code: "no-such-key" });
  });

  test("no key reaches another's record, or the marker", async () => {
    const { buckets, read, store, run } = await plainStore(["faithful", "faithful", "seaweedfs"], ["x/y"]);
    const before = new Map(buckets[2].objects);
    for (const key of ["x//y", "../anyk.json"]) {
      await expect(read(key)).rejects.toMatchObject({ code: "no-such-key" });
      await run(repair(store.core, key));
      await run(store.delete(key));
    }
    expect(buckets[2].objects).toEqual(before);
  });

  test("the doctor waits for a slow server to get through the probe", async () => {
    const { buckets, store, run, runtime } = await plainStore(three("faithful"));
    for (const bucket of buckets) bucket.before = () => sleep(runtime, 1500);
    expect(await run(diagnose(store.core.cluster, store.core.code))).toMatchObject({ healthy: true });
  });

  test("the doctor warns where the server mishandles keys", async () => {
    const { store, run } = await plainStore(["faithful", "faithful", "minio"]);
    const { healthy, buckets } = await run(diagnose(store.core.cluster, store.core.code));
    expect([healthy, ...buckets.map(({ reason }) => reason)]).toEqual([
      ...[false, undefined, undefined],
      expect.stringContaining("anyk layout --config FILE --apply"),
    ]);
  });
});

describe("an object that no listing shows", () => {
  test("is a finding, and outlives the replacement of every bucket", async () => {
    const { buckets, scrub, read, listed } = await plainStore(three("minio"), ["rep", "rep/big"]);
    expect(await listed()).toEqual(["rep"]);
    for (const bucket of buckets) {
      bucket.objects.clear();
      const { findings, counts } = await scrub();
      expect(findings.filter(({ key }) => key === "rep/big").map(({ kind }) => kind)).toEqual([
        "degraded",
        "repaired",
      ]);
      expect(findings).toContainEqual({ kind: "repaired", bucket: bucket.name, detail: expect.any(String) });
      expect(counts.objects).toBe(2);
    }
    expect(await read("rep/big")).toEqual(bodyOf("rep/big"));
  });

  test.each([
    ["minio", ["b0", "b1", "b2"]],
    ["faithful", []],
  ])("may have no shards, so a refill on %s warns of %j", async (kind, warned) => {
    const { buckets, scrub, read, apply } = await plainStore(three(kind), ["rep", "rep/small"]);
    const warnings = async () => (await scrub()).findings.filter(({ kind }) => kind === "degraded");
    expect(await warnings()).toEqual([]);
    buckets[0].objects.clear();
    const detail = expect.stringContaining("anyk layout");
    expect(await warnings()).toEqual(warned.map((bucket) => ({ kind: "degraded", bucket, detail })));
    await apply();
    for (const bucket of buckets) {
      bucket.objects.clear();
      expect(await warnings()).toEqual([]);
    }
    expect(await read("rep/small")).toEqual(bodyOf("rep/small"));
  });

  test("holds back a refilled bucket's vote until it has it", async () => {
    const { buckets, scrub, store, run } = await plainStore(three("minio"), ["rep", "rep/big"]);
    const state = async () => (await run(store.health())).buckets[0].state;
    buckets[0].objects.clear();
    buckets[0].before = only("put", "r/rep/big", refuse);
    await scrub();
    expect(await state()).toBe("refilling");
    buckets[0].before = undefined;
    await scrub();
    expect(await state()).toBe("up");
  });

  test("is not made up by a scrub that resumes with no memory of the listing", async () => {
    const keys = ["big", "a/0big", "a/\0big", "😀big"];
    const { store, run, put } = await plainStore(three("minio"), keys, 2);
    await put("big");
    const { counts } = await run(scrub(store.core, { dryRun: true }));
    const progress = { counts, findings: [], recruits: [], pass: "unlisted" };
    expect((await run(scrub(store.core, {}, { progress }))).findings).toEqual([]);
  });
});

describe("renaming", () => {
  const NESTED = [
    "a",
    "a/b",
    "a/b/big",
    "a/b/c",
    "a/b/c/d",
    ...Array.from({ length: 25 }, (_, i) => `k${i + 10}`),
  ];
  const FOLDED = ["/lead", "back\\slash", "up/../big", "x//y/./z"];

  test.each([
    [three("minio"), NESTED],
    [three("seaweedfs"), [...NESTED, ...FOLDED]],
    [["minio", "seaweedfs", "faithful"], NESTED],
    [["minio", "minio"], NESTED],
  ])("on %j brings over every record, hidden or folded", async (servers, keys) => {
    const { buckets, apply, listed, read, scrub, put } = await plainStore(servers, keys);
    await apply();
    expect(await listed()).toEqual(keys.toSorted());
    for (const key of keys) expect(await read(key)).toEqual(bodyOf(key));
    expect(buckets.flatMap((bucket) => namesIn(bucket, "r/"))).toEqual([]);
    expect((await scrub()).findings).toEqual([]);
    await put("../anyk.json");
  });

  test("keeps bytes that fit no name, and says where", async () => {
    const { buckets, upgrade, run, rename, listed } = await plainStore(three("seaweedfs"), [
      "up/../small",
      "z",
    ]);
    const { bytes } = buckets[0].objects.get("r/small");
    await upgrade();
    const [{ detail }] = await run(rename());
    expect(buckets[0].objects.get(/stray\/\w+/.exec(detail)[0]).bytes).toEqual(bytes);
    expect(await listed()).toEqual(["z"]);
  });

  describe.each(["up/../small", "../out", "w/////z", ".uploads/x", "a.versions/x"])(
    "the leftover %s",
    (key) => {
      test("is found by its key, and from then on is listed and refilled", async () => {
        const { buckets, apply, listed, read, scrub } = await plainStore(three("seaweedfs"), [key]);
        await apply();
        expect(await read(key)).toEqual(bodyOf(key));
        expect(await listed()).toEqual([key]);
        for (const bucket of buckets) {
          bucket.objects.clear();
          await scrub();
        }
        expect(await read(key)).toEqual(bodyOf(key));
      });

      test("does not outlive its tombstone, even if it could not be deleted at first", async () => {
        const { buckets, apply, read, scrub, store, run, runtime } = await plainStore(three("seaweedfs"), [
          key,
        ]);
        await apply();
        for (const bucket of buckets) bucket.before = only("delete", "", refuse);
        await expect(read(key)).rejects.toMatchObject({ code: "unavailable" });
        for (const bucket of buckets) bucket.before = undefined;
        await run(store.delete(key));
        for (let day = 0; day < 3; day++) await scrub().then(() => run(sleep(runtime, 25 * 3_600_000)));
        expect(buckets.flatMap((bucket) => namesIn(bucket, "r2/"))).toEqual([]);
        await expect(read(key)).rejects.toMatchObject({ code: "no-such-key" });
      });
    },
  );

  test("a search for leftovers takes nothing that is another's", async () => {
    const { buckets, apply, read } = await plainStore(three("seaweedfs"), ["up/../small"]);
    await apply();
    const before = buckets.map(({ objects }) => new Map(objects));
    for (const key of ["down/../small", "../anyk.json"])
      await expect(read(key)).rejects.toMatchObject({ code: "no-such-key" });
    expect(buckets.map(({ objects }) => objects)).toEqual(before);
  });

  test("loses no write that another process makes meanwhile", async () => {
    const { upgrade, run, rename, open, runtime, read } = await plainStore(three("minio"), NESTED);
    await upgrade();
    const other = await open();
    const written = new Map();
    let isDone = false;
    async function write() {
      for (let count = 0; !isDone; count++) {
        const key = NESTED[count % 7];
        expect(Buffer.concat(await collect((await other.get(key)).body))).toEqual(
          written.get(key) ?? bodyOf(key),
        );
        written.set(key, Buffer.from(`${count}`));
        await other.put(key, written.get(key));
        await sleep(runtime, 700);
      }
    }
    await run(Promise.all([write(), rename().finally(() => (isDone = true))]));
    for (const [key, body] of written) expect(await read(key)).toEqual(body);
  });

  test.each([1, 2, 12, 30, 45])(
    "goes on after failing at write %i, and no scrub ends it early",
    async (failAt) => {
      const { buckets, upgrade, run, rename, apply, listed, scrub, store } = await plainStore(
        three("minio"),
        NESTED,
      );
      await upgrade();
      let writes = 0;
      buckets[0].before = ({ method, name }) =>
        /put|delete/.test(method) && /^r2?\//.test(name) && ++writes >= failAt ? refuse() : undefined;
      await expect(run(rename())).rejects.toThrow("b0");
      buckets[0].before = undefined;
      await scrub();
      expect((await run(store.health())).buckets[0].reason).toContain("anyk layout");
      await apply();
      expect(await listed()).toEqual(NESTED);
    },
  );

  test("waits for a server that is slow over a folder", async () => {
    const { buckets, upgrade, run, rename, listed, runtime } = await plainStore(three("seaweedfs"), ["a/b"]);
    await upgrade();
    for (const bucket of buckets)
      bucket.before = ({ name }) => (name === "r/a" ? sleep(runtime, 20_000) : undefined);
    await run(rename());
    expect(await listed()).toEqual(["a/b"]);
  });

  test("does not begin while a voter is down", async () => {
    const { buckets, upgrade, run, rename, read } = await plainStore(three("minio"), ["a"]);
    await upgrade();
    buckets[2].before = refuse;
    await expect(run(rename())).rejects.toThrow("until every voter is up");
    expect(await read("a")).toEqual(bodyOf("a"));
  });
});
