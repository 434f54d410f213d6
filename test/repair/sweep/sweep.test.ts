import { expect, test } from "vitest";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import { namesIn, only, refuse } from "../../store/rig.ts";
import { md5 } from "../../support/seeded.ts";
import { BODY, EVERY_BUCKET, gate, HOUR_MS, repairRig } from "../rig.ts";

async function sweeping() {
  const rig = await repairRig();
  /** Sweeps after each of these waits, in hours, and gives the last totals. */
  async function sweepAfter(...waits) {
    const tallies = [];
    for (const hours of waits) {
      await rig.runtime.advance(hours * HOUR_MS);
      tallies.push(await rig.run(sweep({ core: rig.core })));
    }
    return tallies.at(-1);
  }
  return { ...rig, sweepAfter };
}

test("the grace counts from when shards stopped being needed, however old they are", async () => {
  const { putObject, sweepAfter, count, read, runtime } = await sweeping();
  await putObject("k", BODY.subarray(1));
  await sweepAfter(100, 100);
  await putObject("k");
  await runtime.advance(HOUR_MS);
  expect((await sweepAfter(0, 23)).counts).toMatchObject({ shardsWaiting: 6, shardsSwept: 0 });
  expect((await sweepAfter(1)).counts).toMatchObject({ shardsWaiting: 0, shardsSwept: 6 });
  expect([count("s/"), count("g/"), md5(await read("k"))]).toEqual([6, 0, md5(BODY)]);
});

test("a deleted object, a failed write and uploads that were left all go, to the last record", async () => {
  const { putObject, sweepAfter, store, run, buckets } = await sweeping();
  await putObject("deleted");
  await run(store.delete("deleted"));
  await expect(run(store.put("failed", BODY, { verify: () => expect.fail() }))).rejects.toThrow();
  for (const key of ["aborted", "forgotten"]) {
    const { id } = await run(store.uploads.create(key));
    await run(store.uploads.putPart(id, 1, BODY));
    if (key === "aborted") await run(store.uploads.abort(id));
  }
  await sweepAfter(25, 25, 25, 7 * 24, 25, 25, 25, 49);
  for (const bucket of buckets) expect(namesIn(bucket, "")).toEqual(["anyk.json"]);
});

test("the parts of an open upload stay, and so do they once they are an object", async () => {
  const { sweepAfter, store, run, count, read } = await sweeping();
  const { id } = await run(store.uploads.create("k"));
  await run(store.uploads.putPart(id, 1, BODY.subarray(1)));
  await run(store.uploads.putPart(id, 1, BODY));
  await sweepAfter(25, 25, 25, 25);
  expect(count("s/")).toBe(6);
  await run(store.uploads.complete(id));
  await sweepAfter(25, 25, 7 * 24, 25, 25);
  expect([count("u/"), count("p/"), md5(await read("k"))]).toEqual([0, 0, md5(BODY)]);
});

test.each([
  ["is down", (bucket) => Object.assign(bucket, { before: refuse })],
  ["will not give a record", (bucket) => Object.assign(bucket, { before: only("get", "r/", refuse) })],
  ["was wiped", (bucket) => bucket.objects.clear()],
  ["has a damaged record", (bucket) => bucket.objects.get("r/k").bytes.fill(0, 20, 24)],
])("nothing is deleted while one bucket %s", async (_, harm) => {
  const { putObject, sweepAfter, buckets, calls } = await sweeping();
  await putObject("k");
  await putObject("k");
  await sweepAfter(25);
  harm(buckets[3]);
  calls();
  const { findings } = await sweepAfter(25, 25);
  expect(findings).toContainEqual({ kind: "kept", detail: expect.stringContaining("b3") });
  expect(calls("delete", "s/")).toEqual([]);
});

test("shards stay while a single copy of a record points to them", async () => {
  const { putObject, sweepAfter, store, run, setFaults, count, scrub, read } = await sweeping();
  await putObject("k", Buffer.from("old"));
  setFaults([1, 2, 3, 4, 5], only("put", "r/", refuse));
  await expect(run(store.put("k", BODY))).rejects.toMatchObject({ code: "unavailable" });
  setFaults([]);
  await sweepAfter(25, 25, 25);
  expect(count("s/")).toBe(6);
  await scrub();
  expect(md5(await read("k"))).toBe(md5(BODY));
});

test("a write that is so slow that a sweep took its shards cannot commit", async () => {
  const { putObject, sweepAfter, store, run, count, read, core } = await sweeping();
  await putObject("k", Buffer.from("old"));
  const { hold, reached, open } = gate();
  const write = core.objects.write.bind(core.objects);
  core.objects.write = (...args) => hold().then(() => write(...args));
  const writing = store.put("k", BODY);
  await run(reached);
  await sweepAfter(0, 11);
  expect(count("s/")).toBe(6);
  await sweepAfter(25);
  expect(count("s/")).toBe(0);
  open();
  await expect(run(writing)).rejects.toMatchObject({ code: "write-expired" });
  expect(String(await read("k"))).toBe("old");
});

test("a tombstone stays while a stale copy could bring its object back", async () => {
  const { putObject, sweepAfter, store, run, setFaults, count, scrub } = await sweeping();
  await putObject("k");
  setFaults([0]);
  await run(store.delete("k"));
  setFaults([]);
  await sweepAfter(25, 25, 25);
  expect(count("r/")).toBe(5);
  await scrub();
  await sweepAfter(25, 25);
  expect(count("r/")).toBe(0);
});

test("a write that lands between a sweep's verdict and its deletes survives", async () => {
  const { putObject, sweepAfter, store, run, setFaults, core, runtime, read, count } = await sweeping();
  await putObject("k", Buffer.from("old"));
  await run(store.delete("k"));
  await sweepAfter(25);
  await runtime.advance(25 * HOUR_MS);
  const { hold, reached, open } = gate();
  setFaults(EVERY_BUCKET, only("delete", "r/", hold));
  const underWay = sweep({ core });
  await run(reached);
  await run(store.put("k", Buffer.from("new")));
  open();
  await run(underWay);
  expect([String(await read("k")), count("r/")]).toEqual(["new", 5]);
});

test("tombstones stay for good where a bucket ignores conditions on deletes", async () => {
  const { putObject, sweepAfter, store, run, buckets, count } = await sweeping();
  await putObject("k");
  await run(store.delete("k"));
  const remove = buckets[2].delete;
  buckets[2].delete = (name, { signal }) => remove(name, { signal });
  await sweepAfter(25, 25, 25);
  expect([count("r/"), count("s/")]).toEqual([5, 0]);
});

test("what anyk did not write is never deleted", async () => {
  const { sweepAfter, buckets, run } = await sweeping();
  const names = ["g/mine", "p/mine", "photo.jpg", "probe/mine", "s/mine", "scrub/mine", "u/mine"];
  for (const name of names) await run(buckets[0].put(name, [BODY], { signal: new AbortController().signal }));
  await sweepAfter(25, 25, 31 * 24);
  expect(namesIn(buckets[0], "").sort()).toEqual(["anyk.json", ...names]);
});

test("a sweep that outlasts two graces keeps its own notes, so that the next one frees the space", async () => {
  const { putObject, open, run, runtime, setFaults, count } = await sweeping();
  await putObject("k");
  await putObject("k");
  let aheadMs = 0;
  const { core } = await run(open({ runtime: { ...runtime, nowMs: () => runtime.nowMs() + aheadMs } }));
  setFaults(
    [0],
    only("list", "r/", () => {
      aheadMs += 49 * HOUR_MS;
    }),
  );
  await run(sweep({ core }));
  expect((await run(sweep({ core }))).counts.shardsSwept).toBe(6);
  expect([count("s/"), count("g/")]).toEqual([6, 0]);
});
