import { expect, test } from "vitest";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import { sleep } from "../../../shared/runtime.ts";
import { namesIn, only, refuse } from "../../store/rig.ts";
import { HOUR_MS } from "../rig.ts";
import { configOf, layoutRig } from "./rig.ts";

const SEVEN = configOf("a1 a2 b1 b2 c1 c2 c3");

async function sweepRig() {
  const rig = await layoutRig({ objects: 9 });
  const { run, runtime, open, count } = rig;
  const { core } = await run(open(SEVEN));
  /** Resolves to the number of shards that are left. */
  async function sweepAfter(hours) {
    await run(sleep(runtime, hours * HOUR_MS));
    await run(core.cluster.refresh());
    expect((await run(sweep({ core }))).findings).toEqual([]);
    return SEVEN.reduce((sum, { name }) => sum + count(name, "s/"), 0);
  }
  return { ...rig, sweepAfter };
}

test("the sweep takes the old copy of a moved shard after its grace, and never the new one", async () => {
  const { apply, count, sweepAfter, unreadableWithoutAZone } = await sweepRig();
  const { shards } = await apply(SEVEN);
  expect([await sweepAfter(0), await sweepAfter(23), await sweepAfter(2)]).toEqual([
    48 + shards,
    48 + shards,
    48,
  ]);
  expect([await sweepAfter(25), count("c3", "s/")]).toEqual([48, shards]);
  expect(await unreadableWithoutAZone(SEVEN)).toEqual([]);
});

test("it leaves the old copy while the new one is missing", async () => {
  const { buckets, apply, sweepAfter } = await sweepRig();
  await apply(SEVEN);
  await sweepAfter(0);
  for (const name of namesIn(buckets.c3, "s/")) buckets.c3.objects.delete(name);
  expect(await sweepAfter(25)).toBe(48);
});

test("it leaves the copies of a change that stopped before its records pointed to them", async () => {
  const { buckets, apply, count, sweepAfter, setDown } = await sweepRig();
  for (const bucket of Object.values(buckets)) bucket.before = only("put", "r/", refuse);
  await expect(apply(SEVEN)).rejects.toThrow("not finished");
  setDown();
  const copies = count("c3", "s/");
  expect(copies).toBeGreaterThan(0);
  expect([await sweepAfter(0), await sweepAfter(25)]).toEqual([48 + copies, 48 + copies]);
});
