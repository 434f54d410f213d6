import { expect, test } from "vitest";
import { repair as repairNow, repairQueued } from "../../../shared/repair/shards/repair.ts";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import { sleep } from "../../../shared/runtime.ts";
import { hang, KIB, MIB, only, refuse } from "../../store/rig.ts";
import { md5, seededBytes } from "../../support/seeded.ts";
import { BODY, EVERY_BUCKET, gate, HOUR_MS, repairRig } from "../rig.ts";

const bucketsOf = ({ rebuilt }) => rebuilt.map(({ bucket, state }) => [bucket, state]);

test.each([
  ["lose", "missing"],
  ["truncate", "corrupt"],
  ["rot", "corrupt"],
  ["rotTrailer", "corrupt"],
  ["forge", "wrong"],
])(
  "a shard that we %s is named as %s and restored, and a second repair writes nothing",
  async (harm, state) => {
    const { putObject, repair, snapshot, calls } = await repairRig();
    const shard = (await putObject("k"))[2];
    const before = snapshot();
    shard[harm]();
    expect(bucketsOf(await repair("k"))).toEqual([[shard.bucket.name, state]]);
    expect(snapshot()).toEqual(before);
    calls();
    expect((await repair("k")).status).toBe("healthy");
    expect(calls("put", "")).toEqual([]);
  },
);

test.each([0, 1, 16 * KIB, 16 * KIB + 1])(
  "an object of %d bytes gets its record back, once",
  async (size) => {
    const { putObject, repair, buckets, snapshot } = await repairRig();
    await putObject("k", seededBytes(size));
    const before = snapshot();
    buckets[1].objects.delete("r/k");
    buckets[4].objects.get("r/k").bytes[60] ^= 1;
    expect(await repair("k")).toMatchObject({ status: "repaired", records: ["b1", "b4"], shardsRebuilt: 0 });
    expect(snapshot()).toEqual(before);
    expect((await repair("k")).status).toBe("healthy");
  },
);

test.each([
  ["is missing", (helper) => helper.lose()],
  ["is rotten", (helper) => helper.rot()],
  ["refuses reads", (helper) => Object.assign(helper.bucket, { before: only("read", "s/", refuse) })],
  ["hangs", (helper) => Object.assign(helper.bucket, { before: only("read", "s/", hang) })],
  ["is down", (helper) => Object.assign(helper.bucket, { before: refuse })],
])("a repair plans again when a helper %s", async (_, harm) => {
  const { putObject, repair, snapshot, buckets, runtime } = await repairRig({ codes: ["msr:6,4"] });
  const [lost, , helper] = await putObject("k", BODY, "msr:6,4");
  const [before, startMs] = [snapshot(), runtime.monotonicMs()];
  lost.lose();
  harm(helper);
  let rebuiltMs = Number.NaN;
  lost.bucket.before = only("put", "s/", () => {
    rebuiltMs = runtime.monotonicMs();
  });
  expect(bucketsOf(await repair("k"))).toContainEqual([lost.bucket.name, "missing"]);
  expect(rebuiltMs - startMs).toBeLessThan(10_000);
  if (helper.bucket.before)
    expect(snapshot()[buckets.indexOf(lost.bucket)]).toEqual(before[buckets.indexOf(lost.bucket)]);
  else expect(snapshot()).toEqual(before);
});

test("a bucket that does not answer leaves the object degraded, never lost", async () => {
  const { putObject, repair, snapshot } = await repairRig();
  const shards = await putObject("k");
  const before = snapshot();
  shards[0].lose();
  for (const { bucket } of shards.slice(1, 3)) bucket.before = refuse;
  expect(await repair("k")).toMatchObject({ status: "degraded", shardsRebuilt: 0, problems: [] });
  for (const { bucket } of shards) bucket.before = undefined;
  expect((await repair("k")).status).toBe("repaired");
  expect(snapshot()).toEqual(before);
});

test("a stripe that has lost too much is named and left alone, and the others are rebuilt", async () => {
  const { putObject, repair, count } = await repairRig();
  const shards = await putObject("k", seededBytes(4 * MIB + 20 * KIB));
  for (const shard of shards.slice(0, 3)) shard.lose(1);
  shards[5].lose(0);
  const report = await repair("k");
  expect(report).toMatchObject({ status: "unrepairable", rebuilt: [{ stripe: 0, column: 5 }] });
  expect(report.problems).toEqual([
    expect.stringMatching(/^stripe 1 has too few shards left: missing in b\d/),
  ]);
  expect(count("s/")).toBe(9);
});

test("three shards that are rotten in different places still give each other back", async () => {
  const { putObject, repair, snapshot } = await repairRig({ codes: ["rs:6,4"] });
  const shards = await putObject("k", seededBytes(MIB), "rs:6,4");
  const before = snapshot();
  for (const [i, { bucket }] of shards.slice(0, 3).entries()) {
    const [, { bytes }] = [...bucket.objects].find(([name]) => name.startsWith("s/"));
    bytes[i * 70 * KIB] ^= 1;
  }
  expect((await repair("k")).shardsRebuilt).toBe(3);
  expect(snapshot()).toEqual(before);
});

test("a rebuilt shard is checked: with a wrong helper, a whole object's repair writes the right bytes", async () => {
  const { putObject, repair, snapshot } = await repairRig({ codes: ["rs:6,3"] });
  const shards = await putObject("k", BODY, "rs:6,3");
  const before = snapshot();
  shards[0].lose();
  shards[1].forge();
  expect(bucketsOf(await repair("k")).map(([, state]) => state)).toEqual(["missing", "wrong"]);
  expect(snapshot()).toEqual(before);
});

test("a repair adopts a bucket that is gone, also if it is slow to be made again", async () => {
  const { putObject, core, run, buckets, runtime } = await repairRig();
  await putObject("k");
  const gone = Object.assign(buckets[3], { before: refuse });
  gone.objects.clear();
  gone.create = () => sleep(runtime, 5000).then(() => Object.assign(gone, { before: undefined }));
  expect(await run(repairNow(core, "k"))).toMatchObject({ adopted: ["b3"], report: { shardsRebuilt: 1 } });
  // Each repair tells of it, until a scrub has refilled it.
  expect(await run(repairNow(core, "k"))).toMatchObject({ adopted: ["b3"], report: { shardsRebuilt: 0 } });
});

test("a queued repair reads whole shards only on a complaint of rot, and adopts no empty bucket", async () => {
  const { putObject, core, run, calls, buckets } = await repairRig();
  (await putObject("k"))[0].rot();
  calls();
  expect((await run(repairQueued(core, "k"))).status).toBe("healthy");
  expect(calls("read", "s/")).toEqual([]);
  expect((await run(repairQueued(core, "k", { rotten: true }))).shardsRebuilt).toBe(1);
  buckets[3].objects.clear();
  expect((await run(repairQueued(core, "k"))).status).toBe("degraded");
  expect(buckets[3].objects.size).toBe(0);
});

test("two repairs of one key at once leave the bytes as they were written", async () => {
  const { putObject, core, run, snapshot } = await repairRig();
  const shards = await putObject("k");
  const before = snapshot();
  for (const shard of shards.slice(0, 2)) shard.lose();
  const both = await run(Promise.all([repairNow(core, "k"), repairNow(core, "k")]));
  expect(both.map(({ report }) => report.problems)).toEqual([[], []]);
  expect(snapshot()).toEqual(before);
});

test.each(["write", "delete"])(
  "a repair that a %s overtakes undoes nothing, and leaves nothing for good",
  async (race) => {
    const { putObject, core, run, store, read, setFaults, runtime, count } = await repairRig();
    (await putObject("k"))[0].lose();
    const { hold, reached, open } = gate();
    setFaults(EVERY_BUCKET, only("put", "s/", hold));
    const repairing = repairNow(core, "k");
    await run(reached);
    setFaults([]);
    await run(race === "write" ? store.put("k", Buffer.from("newer")) : store.delete("k"));
    open();
    await run(repairing);
    expect(await read("k").then(String, ({ code }) => code)).toBe(race === "write" ? "newer" : "no-such-key");
    for (const _ of [1, 2]) await runtime.advance(25 * HOUR_MS).then(() => run(sweep({ core })));
    expect(count("s/")).toBe(0);
  },
);

test("a repair holds two stripes at a time, however many there are", async () => {
  const { putObject, core, run, setFaults, calls, read } = await repairRig({ codes: ["mirror:6"] });
  const body = seededBytes(7 * MIB);
  (await putObject("k", body, "mirror:6"))[0].lose();
  const { hold, reached, open } = gate();
  setFaults(EVERY_BUCKET, only("put", "s/", hold));
  calls();
  const repairing = repairNow(core, "k");
  await run(reached);
  expect(calls("read", "s/")).toHaveLength(2);
  open();
  expect((await run(repairing)).report.shardsRebuilt).toBe(4);
  expect(md5(await read("k"))).toBe(md5(body));
});
