import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { sleep } from "../../../shared/runtime.ts";
import { KIB, namesIn, only, refuse } from "../../store/rig.ts";
import { seededBytes } from "../../support/seeded.ts";
import { EVERY_BUCKET, repairRig } from "../rig.ts";

async function scrubbed(objects, sizeBytes = 17 * KIB) {
  const rig = await repairRig();
  const body = seededBytes(sizeBytes);
  for (const i of upTo(objects)) await rig.run(rig.store.put(`k${1000 + i}`, body));
  await rig.scrub();
  await rig.runtime.advance(1000);
  const requests = () => rig.buckets.flatMap(({ calls }) => calls.splice(0)).length;
  requests();
  return { ...rig, requests, body };
}

test("unchanged objects are listed in 25 requests, and scrubbed in 0.2 each", async () => {
  const { open, run, scrub, requests, count } = await scrubbed(2000);
  expect((await run((await run(open())).list({}))).objects).toHaveLength(1000);
  expect(requests()).toBeLessThanOrEqual(25);
  expect((await scrub()).counts).toMatchObject({ objects: 2000, shardsWaiting: 0, repaired: 0 });
  expect(requests()).toBeLessThanOrEqual(0.2 * 2000);
  expect([count("i/p/"), count("i/m/")]).toEqual([2 * 3, 0]);
}, 60_000);

const eachPage = (change) => (rig) => {
  for (const bucket of rig.buckets) for (const name of namesIn(bucket, "i/")) change(bucket.objects, name);
};

test.each([
  ["stale", () => {}],
  ["lost", eachPage((objects, name) => objects.delete(name))],
  ["damaged", eachPage((objects, name) => objects.get(name).bytes.fill(0, 90, 99))],
  ["beside a manifest that is lost", (rig) => rig.setFaults(EVERY_BUCKET, only("read", "i/m/", refuse))],
])("with pages that are %s, a listing is exact and a scrub misses nothing", async (_, spoil) => {
  const rig = await scrubbed(20);
  const { putObject, scrub, run, store, runtime, buckets } = rig;
  const [a, b, c] = [await putObject("a"), await putObject("b"), await putObject("c")];
  await scrub();
  await runtime.advance(1000);
  a[1].lose();
  b[2].truncate();
  for (const shard of c) shard.lose();
  buckets[0].objects.delete("r/k1003");
  await run(store.delete("k1000"));
  await run(store.put("k1001", Buffer.from("short")));
  spoil(rig);
  const { objects } = await run(store.list({ prefix: "k" }));
  expect([objects.length, objects[0].key, objects[0].size]).toEqual([19, "k1001", 5]);
  const { findings, usage } = await scrub();
  expect(findings.map(({ kind, key }) => `${kind} ${key}`)).toEqual(
    expect.arrayContaining(["repaired a", "repaired b", "unrepairable c"]),
  );
  expect(buckets[0].objects.has("r/k1003")).toBe(true);
  expect(usage.waitingBytes).toBeGreaterThan(2 * 17 * KIB);
  expect(usage.storedBytes.b5).toBeGreaterThan(20 * 4 * KIB);
});

test("eight workers count each object once, and take a fraction of the time", async () => {
  const { scrub, setFaults, runtime } = await scrubbed(1500, 10);
  setFaults(EVERY_BUCKET, ({ method, name }) =>
    sleep(runtime, method === "get" && name.startsWith("r/") ? 500 : 10),
  );
  const times = [];
  for (const workers of [1, 8]) {
    const startMs = runtime.monotonicMs();
    expect((await scrub({ prefix: "k", deep: true }, { workers })).counts.objects).toBe(1500);
    times.push(runtime.monotonicMs() - startMs);
  }
  expect(times[0] / times[1]).toBeGreaterThan(4);
}, 60_000);
