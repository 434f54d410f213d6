/** Buckets that are not what the config takes them for, and have no marker to say so. */
import { expect, test } from "vitest";
import { VirtualRuntime } from "../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { upgradeAndRename } from "../../../shared/repair/layout/apply.ts";
import { recover } from "../../../shared/repair/recover/recover.ts";
import { Store } from "../../../shared/store/store.ts";
import { DEFAULT_TIMING } from "../../../shared/store/timing.ts";
import { HABITS, onServer } from "../../buckets/path-server.ts";
import { watchedBucket } from "../../store/rig.ts";
import { BODY, repairRig } from "../rig.ts";

const recoverIn = ({ buckets, runtime }, terms = {}) =>
  runtime.run(recover({ buckets, runtime, timing: DEFAULT_TIMING, tolerance: 2 }, { apply: true, ...terms }));

function fill({ objects }, contents) {
  objects.clear();
  for (const [name, object] of contents) if (name !== "anyk.json") objects.set(name, object);
}

test("recover refuses disks that are mounted in each other's places, and names them", async () => {
  const rig = await repairRig();
  await rig.putObject("big");
  const contents = rig.buckets.map(({ objects }) => new Map(objects));
  for (const [i, from] of [2, 1, 4, 3, 0, 5].entries()) fill(rig.buckets[i], contents[from]);
  const before = rig.snapshot();
  await expect(recoverIn(rig)).rejects.toThrow(
    /b0 \(it holds the shards of b2\), b2 \(it holds the shards of b4\), b4 \(it holds the shards of b0\)\./,
  );
  expect(rig.snapshot()).toEqual(before);
});

test("recover takes no record from another store's buckets, unless it is forced", async () => {
  const [rig, other] = [await repairRig(), await repairRig()];
  await rig.run(rig.store.put("config", Buffer.from("ours")));
  await other.runtime.advance(60_000);
  await other.run(other.store.put("config", Buffer.from("theirs")));
  for (const i of [0, 1, 2]) fill(rig.buckets[i], other.buckets[i].objects);
  const before = rig.snapshot();
  await expect(recoverIn(rig)).rejects.toThrow(/b0.*may be another store's.*--force/);
  expect(rig.snapshot()).toEqual(before);
  await recoverIn(rig, { force: true });
  expect(rig.count("anyk.json")).toBe(6);
});

test("recover needs no force when the only marker left is in a bucket that does not vote", async () => {
  const rig = await repairRig();
  await rig.run(rig.store.put("big", BODY));
  for (const { objects } of rig.buckets) if (objects.has("r/big")) objects.delete("anyk.json");
  expect(rig.count("anyk.json")).toBe(1);
  await recoverIn(rig);
  expect(rig.count("anyk.json")).toBe(6);
});

test("a scrub leaves alone the files of a bucket that a mistyped URL leads to", async () => {
  const rig = await repairRig();
  await rig.run(rig.store.put("big", BODY));
  const file = { bytes: Buffer.from("precious"), modifiedMs: 0 };
  fill(
    rig.buckets[0],
    ["c/main.c", "r/analysis.R", "u/alice/notes"].map((name) => [name, file]),
  );
  const [before] = rig.snapshot();
  const { findings } = await rig.scrub();
  expect(findings).toContainEqual(
    expect.objectContaining({ bucket: "b0", detail: expect.stringMatching(/which anyk did not write/) }),
  );
  expect(rig.snapshot()[0]).toEqual(before);
});

test.each([
  ["has rotted", async () => ({ bytes: Buffer.from("rot"), tag: "rot" })],
  ["cannot be read", () => Promise.reject(new Error("EIO"))],
])("a scrub adopts a bucket with no marker whose only record %s", async (_, getDamaged) => {
  const rig = await repairRig();
  await rig.run(rig.store.put("big", BODY));
  const bucket = rig.buckets.find(({ objects }) => objects.has("r/big"));
  const { get, objects } = bucket;
  const damaged = objects.get("r/big");
  fill(bucket, [["r/big", damaged]]);
  bucket.get = (name, call) => (objects.get(name) === damaged ? getDamaged() : get.call(bucket, name, call));
  await rig.scrub();
  expect(rig.count("anyk.json")).toBe(6);
  expect((await rig.scrub()).findings).toEqual([]);
});

async function format1OnServers() {
  await loadCode("mirror:2");
  const runtime = new VirtualRuntime();
  const buckets = [0, 1, 2].map((i) => onServer(watchedBucket(`b${i}`, `z${i}`), HABITS.faithful));
  const open = () => runtime.run(Store.open({ buckets, runtime, code: "mirror:2", format: 1 }));
  const store = await open();
  await runtime.run(store.put("key", Buffer.from("kept")));
  const keys = async () => (await runtime.run((await open()).list())).objects.map(({ key }) => key);
  return { runtime, buckets, store, keys };
}

test("recover gives an empty S3 bucket of a format 1 store the names that its marker implies", async () => {
  const site = await format1OnServers();
  for (const i of [0, 1]) site.buckets[i].objects.clear();
  await recoverIn(site);
  for (const { objects } of site.buckets) expect([...objects.keys()].sort()).toEqual(["anyk.json", "r/key"]);
});

test("recover knows an upgraded store by its safe names, though its records are in format 1", async () => {
  const site = await format1OnServers();
  await site.runtime.run(upgradeAndRename({ core: site.store.core }, {}));
  for (const { objects } of site.buckets) objects.delete("anyk.json");
  expect(await recoverIn(site)).toMatchObject({ format: 2 });
  expect(await site.keys()).toEqual(["key"]);
});
