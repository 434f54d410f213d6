/** Disks that are unmounted under a running process, which leaves their mount points as empty folders. */
import { mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { DirectoryBucket } from "../../shared/buckets/directory.ts";
import { collect } from "../../shared/concurrency.ts";
import { repairQueued } from "../../shared/repair/shards/repair.ts";
import { Store } from "../../shared/store/store.ts";
import { md5, seededBytes } from "../support/seeded.ts";

const BODY = seededBytes(40_000);

async function setUp() {
  const root = mkdtempSync(join(tmpdir(), "anyk-unmounted-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const buckets = [..."abcdef"].map(
    (name) => new DirectoryBucket({ name, zone: name, path: join(root, name) }),
  );
  const store = await Store.open({ buckets });
  await store.put("k", BODY.subarray(1));
  const { voters } = store.core.cluster.layout;
  const shardsOnly = buckets.find(({ name }) => !voters.includes(name)).name;

  async function whileUnmounted(names, work) {
    const paths = names.map((name) => join(root, name));
    for (const path of paths) {
      renameSync(path, `${path}.disk`);
      mkdirSync(path);
    }
    const result = await work();
    for (const path of paths) {
      rmSync(path, { recursive: true });
      renameSync(`${path}.disk`, path);
    }
    return result;
  }
  return { store, voters, shardsOnly, whileUnmounted };
}

test("a write that three mounts would hide goes to the other disks", async () => {
  const { store, voters, shardsOnly, whileUnmounted } = await setUp();
  const stored = await whileUnmounted([shardsOnly, ...voters.slice(0, 2)], () => store.put("k", BODY));
  expect(md5(Buffer.concat(await collect((await store.get("k")).body)))).toBe(md5(BODY));
  expect(stored.degraded).toBe(true);
});

test("a shard that a mount would hide counts neither as stored nor as repaired", async () => {
  const { store, shardsOnly, whileUnmounted } = await setUp();
  expect(await whileUnmounted([shardsOnly], () => store.put("k", BODY))).toMatchObject({ degraded: true });
  await store.health();
  const report = await whileUnmounted([shardsOnly], () => repairQueued(store.core, "k"));
  expect(report).toMatchObject({ complete: false, shardsRebuilt: 0 });
  expect(await store.health()).toMatchObject({ status: "degraded", pendingRepairs: 1 });
});

test("no zone is said to be spare until what a disk missed is repaired", async () => {
  const { store, shardsOnly, whileUnmounted } = await setUp();
  await whileUnmounted([shardsOnly], () => store.put("k", BODY));
  const reasons = async () => new Set((await store.diagnose()).zones.map(({ reason }) => reason));
  expect(await reasons()).toEqual(new Set(["1 key is short of shards; run anyk scrub first"]));
  await repairQueued(store.core, "k");
  expect(await reasons()).toEqual(new Set([undefined]));
});
