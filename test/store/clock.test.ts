import { describe, expect, test } from "vitest";
import { sweep } from "../../shared/repair/sweep/sweep.ts";
import { timeOf } from "../../shared/store/format/version.ts";
import { BODY, EVERY_BUCKET, gate, HOUR_MS, repairRig } from "../repair/rig.ts";
import { only, refuse } from "./rig.ts";

/** Buckets that tell the true time, and a second machine whose clock can be set. */
async function setUp(skewMs = 0) {
  const rig = await repairRig();
  const { buckets, runtime, run, open } = rig;
  for (const bucket of buckets) bucket.time = async () => runtime.nowMs();
  const machine = { skewMs };
  const other = await run(open({ runtime: { ...runtime, nowMs: () => runtime.nowMs() + machine.skewMs } }));
  return { ...rig, machine, other, errorMs: () => other.core.cluster.runtime.nowMs() - runtime.nowMs() };
}

describe("the store's time", () => {
  test.each([
    [900, 900],
    [60_000, 0],
    [-30 * HOUR_MS, 0],
  ])("on a machine that is off by %d ms is off by %d", async (skewMs, expected) => {
    expect((await setUp(skewMs)).errorMs()).toBe(expected);
  });

  test("is not moved by two buckets with wrong clocks", async () => {
    const { buckets, runtime, run, other, errorMs } = await setUp();
    for (const bucket of buckets.slice(0, 2)) bucket.time = async () => runtime.nowMs() + HOUR_MS;
    await run(other.core.clock.ask());
    expect(errorMs()).toBe(0);
  });

  test("stamps a write that follows a jump", async () => {
    const { machine, other, run, runtime } = await setUp();
    machine.skewMs = -30 * HOUR_MS;
    expect((await run(other.put("k", BODY))).modifiedMs).toBeCloseTo(runtime.nowMs(), -3);
    machine.skewMs = 30 * HOUR_MS;
    await run(other.delete("k"));
    expect(timeOf((await run(other.core.objects.read("r/k"))).version)).toBeCloseTo(runtime.nowMs(), -3);
  });

  test("keeps a fast machine's failed write from replacing a later one", async () => {
    const { other, store, run, runtime, setFaults, scrub, read } = await setUp(60_000);
    setFaults([1, 2, 3, 4, 5], only("put", "r/", refuse));
    await expect(run(other.put("k", Buffer.from("failed")))).rejects.toMatchObject({ code: "unavailable" });
    await runtime.advance(100);
    setFaults([0]);
    await run(store.put("k", Buffer.from("acknowledged")));
    setFaults([]);
    await scrub();
    expect(String(await read("k"))).toBe("acknowledged");
  });
});

test("a sweep whose clock jumps during a write elsewhere deletes nothing, and says why", async () => {
  const { machine, other, store, run, setFaults, read } = await setUp();
  const { hold, reached, open } = gate();
  setFaults(EVERY_BUCKET, only("put", "r/", hold));
  const writing = store.put("k", BODY);
  await run(reached);
  expect((await run(sweep({ core: other.core }))).counts.shardsWaiting).toBe(6);
  machine.skewMs = 30 * HOUR_MS;
  const { findings } = await run(sweep({ core: other.core }));
  open();
  await run(writing);
  expect(await read("k")).toEqual(BODY);
  expect(findings).toEqual([
    { kind: "kept", detail: expect.stringContaining("108000 s ahead of the buckets'") },
  ]);
});

test("a sweep deletes nothing when it is the buckets' clocks that jump", async () => {
  const { other, store, run, buckets, runtime, count } = await setUp();
  for (const _ of [1, 2]) await run(store.put("k", BODY));
  await run(sweep({ core: other.core }));
  for (const bucket of buckets) bucket.time = async () => runtime.nowMs() + 30 * HOUR_MS;
  expect((await run(sweep({ core: other.core }))).counts.kept).toBe(1);
  expect(count("s/")).toBe(12);
});
