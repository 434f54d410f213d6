import { expect, it } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { readMarker, writeMarker } from "../../../shared/store/quorum/markers.ts";
import { freshBuckets, namesIn, only, refuse, rig, watchedBucket } from "../rig.ts";

const call = { signal: new AbortController().signal };
const states = async (store) => (await store.health()).buckets.map(({ state }) => state);

it("founds one store when several processes start at once", async () => {
  const { run, open } = await rig();
  const buckets = freshBuckets();
  const stores = await run(Promise.all(upTo(4).map(() => open({ buckets }))));
  for (const store of stores) expect(await run(store.health())).toMatchObject({ status: "ok" });
});

it("finishes a founding that was cut short", async () => {
  const { run, open } = await rig();
  const buckets = freshBuckets();
  for (const bucket of buckets.slice(2)) bucket.before = only("put", "anyk.json", refuse);
  await expect(run(open({ buckets }))).rejects.toMatchObject({ code: "unavailable" });
  for (const bucket of buckets) bucket.before = undefined;
  expect(await run((await run(open({ buckets }))).health())).toMatchObject({ status: "ok" });
});

it("founds a store on other buckets after a founding that failed at one of them", async () => {
  const { run, open } = await rig();
  const buckets = freshBuckets();
  buckets[4].before = only("put", "anyk.json", refuse);
  await expect(run(open({ buckets }))).rejects.toMatchObject({ code: "unavailable" });
  const store = await run(open({ buckets: buckets.with(4, watchedBucket("spare", "zone1")) }));
  const { status, buckets: found } = await run(store.health());
  expect([status, found.map(({ name }) => name)]).toEqual(["ok", ["b0", "b1", "b2", "b3", "b5", "spare"]]);
});

it("does not take an empty store with one disk mounted for a founding that was cut short", async () => {
  const { buckets, run, open } = await rig();
  for (const bucket of buckets.slice(1)) bucket.objects.clear();
  expect(await run((await run(open())).health())).toMatchObject({ status: "unavailable" });
});

it.each([
  ["is out of reach", (bucket) => Object.assign(bucket, { before: refuse })],
  ["holds another anyk.json", (bucket) => bucket.put("anyk.json", [Buffer.from("{}")], call)],
  ["holds objects", (bucket) => bucket.put("photo.jpg", [Buffer.from("x")], call)],
  [
    "does not honour",
    (bucket) => {
      const put = bucket.put;
      bucket.put = (name, chunks) => put(name, chunks, call);
    },
  ],
])("founds no store if a bucket %s", async (_, spoil) => {
  const { run, open } = await rig();
  const buckets = freshBuckets();
  await spoil(buckets[4]);
  const markers = () => buckets.map(({ objects }) => objects.get("anyk.json"));
  const before = markers();
  await expect(run(open({ buckets }))).rejects.toMatchObject({ faults: [{ bucket: "b4" }] });
  expect(markers()).toEqual(before);
});

it("does not take unmounted disks beside a newly adopted one for a founding that was cut short", async () => {
  const { store, buckets, run, open } = await rig();
  await run(store.put("k", Buffer.from("x")));
  const { marker } = await readMarker(buckets[0], call);
  for (const bucket of buckets) bucket.objects.clear();
  await writeMarker(buckets[0], { ...marker, state: "refilling" }, undefined, call);
  await expect(run((await run(open())).head("k"))).rejects.toMatchObject({ code: "unavailable" });
  expect(buckets.flatMap((bucket) => namesIn(bucket, ""))).toEqual(["anyk.json"]);
});

it("refuses by name a bucket that is foreign, swapped, or of a later format", async () => {
  const { buckets, run, open } = await rig();
  const other = freshBuckets();
  await run(open({ buckets: other }));
  await expect(run(open({ buckets: buckets.with(2, other[2]) }))).rejects.toThrow(
    /b2 \(it belongs to another store/,
  );
  const impostor = Object.assign(watchedBucket("b0"), { objects: buckets[1].objects });
  await expect(run(open({ buckets: buckets.with(0, impostor) }))).rejects.toThrow(/b0 \(.* the bucket b1\)/);
  const { marker, tag } = await readMarker(buckets[5], call);
  await writeMarker(buckets[5], { ...marker, format: 3 }, tag, call);
  await expect(run(open())).rejects.toThrow(/b5 \(it is in format 3/);
});

it.each([1, 2])(
  "leaves alone a bucket that is in the config and not in the store, in format %i",
  async (format) => {
    const { buckets, run, open } = await rig({ format });
    const extra = watchedBucket("b6");
    const store = await run(open({ buckets: [...buckets, extra] }));
    await run(store.put("k", Buffer.alloc(50_000)));
    expect([extra.objects.size, (await run(store.health())).status]).toEqual([0, "ok"]);
  },
);

it("works with a config that lacks a bucket, and names what it lacks once that is too much", async () => {
  const { buckets, run, open } = await rig();
  const store = await run(open({ buckets: buckets.slice(1), code: "rs:4,2" }));
  await run(store.put("k", Buffer.from("x")));
  expect((await run(store.health())).buckets[0]).toMatchObject({
    state: "down",
    reason: expect.stringMatching(/config lacks it/),
  });
  await expect(run(open({ buckets: buckets.slice(3), code: "mirror:3" }))).rejects.toThrow(
    /b0 \(the store has this bucket, and the config lacks it\)/,
  );
});

it("opens with buckets lost, says which, and writes nothing to a blank one", async () => {
  const { store, buckets, run, open, setFaults } = await rig();
  await run(store.put("k", Buffer.from("x")));
  buckets[0].objects.clear();
  setFaults([1]);
  const reopened = await run(open());
  await run(reopened.put("other", Buffer.alloc(50_000)));
  expect(await run(states(reopened))).toEqual(["blank", "down", "up", "up", "up", "up"]);
  expect(buckets[0].objects.size).toBe(0);
  buckets[2].objects.get("anyk.json").bytes[30] ^= 1;
  expect(await run(reopened.health())).toMatchObject({ status: "unavailable" });
});

it("tells which zones can be lost", async () => {
  const { store, run, open, setFaults } = await rig();
  const zonesOf = async (of) => (await of.diagnose()).zones.map(({ reason }) => reason);
  expect(await store.diagnose()).toMatchObject({ healthy: true });
  expect(await zonesOf(store)).toEqual([undefined, undefined, undefined]);
  expect(await zonesOf(await run(open({ code: "rs:6,5" })))).toContain(
    "an object would lack 2 of its 6 shards, and rs:6,5 survives 1",
  );
  setFaults([0]);
  expect(await zonesOf(store)).toEqual([
    undefined,
    expect.stringContaining("lack 3"),
    expect.stringContaining("lack 3"),
  ]);
});
