/** A change of layout on real servers: Garage, which knows no conditions, beside Ceph and folders. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { applyPlan } from "../../shared/repair/layout/apply.ts";
import { planChange } from "../../shared/repair/layout/change.ts";
import { parseConfig } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import { bodyOf, read } from "../repair/layout/rig.ts";
import { createBucket } from "./site.ts";
import { startCephGateway, startGarage } from "./start.ts";

/** Leases of 3 s. */
const timing = { recheckMs: 1000, recordDeadlineMs: 5000 };

test("a zone of folders is swapped for shards-only Garage buckets under load, and then any zone can be lost", async () => {
  const folder = mkdtempSync(join(tmpdir(), "anyk-layout-"));
  const [ceph, garage] = await Promise.all([startCephGateway(), startGarage()]);
  onTestFinished(async () => {
    await Promise.all([ceph.stop(), garage.stop()]);
    rmSync(folder, { recursive: true });
  });
  const on = async (server, zone) =>
    [1, 2].map(async (i) => ({ ...(await createBucket(server, `${zone}-${i}`)), zone }));
  const folders = (zone, count) =>
    Array.from({ length: count }, (_, i) => ({
      name: `${zone}-${i}`,
      url: pathToFileURL(join(folder, zone + i)).href,
      zone,
    }));
  const [inCeph, inGarage] = [
    await Promise.all(await on(ceph, "ceph")),
    await Promise.all(await on(garage, "garage")),
  ];
  const kept = [...inCeph, ...folders("disks", 2), ...folders("witness", 1)];
  const leaving = folders("old", 2);

  const credentials = ({ zone }) => (zone === "garage" ? garage : ceph).credentials;
  async function open(buckets) {
    const store = await openStore(parseConfig({ buckets }), { timing, credentials });
    onTestFinished(() => store.close());
    return store;
  }
  async function apply(buckets) {
    const work = { core: (await open(buckets)).core };
    return applyPlan(work, await planChange(work, parseConfig({ buckets }).buckets));
  }
  const stored = new Map();
  async function put(store, key, body) {
    await store.put(key, body);
    stored.set(key, body);
  }
  const first = await open([...kept, ...leaving]);
  await put(first, "large", bodyOf("large", 9_000_000));
  for (let i = 0; i < 10; i++) await put(first, `before/${i}`, bodyOf(i));

  const retiring = leaving.map((bucket) => ({ ...bucket, retire: true }));
  const voting = inGarage.map((bucket) => ({ ...bucket, votes: true }));
  await expect(apply([...kept, ...retiring, ...voting])).rejects.toThrow(/garage-1 .*"votes": false/);

  const last = [...kept, ...inGarage.map((bucket) => ({ ...bucket, votes: false }))];
  const server = await open([...last, ...retiring]);
  let isOver = false;
  async function load() {
    for (let i = 0; !isOver; i++) {
      await put(server, `during/${i % 10}`, bodyOf(`during${i}`));
      expect((await read(server, `before/${i % 10}`)).equals(stored.get(`before/${i % 10}`))).toBe(true);
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }
  const change = apply([...last, ...retiring]).finally(() => {
    isOver = true;
  });
  const [{ shards }] = await Promise.all([change, load()]);
  expect(shards).toBeGreaterThan(15);
  for (const { url } of leaving) rmSync(new URL(url), { recursive: true });
  expect(await (await open(last)).diagnose()).toMatchObject({ healthy: true });

  for (const zone of ["ceph", "garage", "disks", "witness"]) {
    const cutOff = (bucket) =>
      bucket.endpoint
        ? { ...bucket, endpoint: "http://127.0.0.1:9" }
        : { ...bucket, url: `${bucket.url}-unmounted` };
    const reader = await open(last.map((bucket) => (bucket.zone === zone ? cutOff(bucket) : bucket)));
    for (const [key, body] of stored)
      expect((await read(reader, key)).equals(body), `${key} without ${zone}`).toBe(true);
  }
});
