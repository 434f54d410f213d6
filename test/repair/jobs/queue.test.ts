import { expect, test } from "vitest";
import { VirtualRuntime } from "../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { LocalJobs } from "../../../shared/repair/jobs/local-jobs.ts";
import { RepairQueue } from "../../../shared/repair/jobs/queue.ts";
import { sleep } from "../../../shared/runtime.ts";
import { hang, only, refuse } from "../../store/rig.ts";
import { md5 } from "../../support/seeded.ts";
import { BODY, HOUR_MS, repairRig } from "../rig.ts";

async function selfHealing() {
  const rig = await repairRig({ onDamage: (key, rotten) => jobs.repair(key, rotten) });
  const warnings = [];
  const jobs = new LocalJobs(rig.core, (warning) => warnings.push(warning));
  return { ...rig, jobs, warnings };
}

test.each(["lose", "rot"])(
  "a read that meets a shard that we %s answers first, and has it repaired",
  async (harm) => {
    const { putObject, read, snapshot, runtime } = await selfHealing();
    const shards = await putObject("k");
    const whole = snapshot();
    shards[0][harm]();
    expect(md5(await read("k", { scheme: "data" }))).toBe(md5(BODY));
    expect(snapshot()).not.toEqual(whole);
    await runtime.advance(1000);
    expect(snapshot()).toEqual(whole);
  },
);

test("a write that missed a bucket is made whole once the bucket is back", async () => {
  const { putObject, setFaults, runtime, count, warnings } = await selfHealing();
  setFaults([4]);
  await putObject("k");
  await runtime.advance(30_000);
  setFaults([]);
  await runtime.advance(60_000);
  expect([count("s/"), count("r/"), warnings]).toEqual([6, 5, []]);
});

test("an object that cannot be repaired is named once", async () => {
  const { putObject, read, runtime, warnings } = await selfHealing();
  for (const shard of (await putObject("k")).slice(0, 3)) shard.lose();
  await expect(read("k")).rejects.toThrow();
  await runtime.advance(HOUR_MS);
  expect(warnings).toEqual([expect.stringContaining('cannot repair "k": stripe 0 has too few shards left')]);
});

test("a deep repair that has to wait for a bucket is deep again", async () => {
  const { putObject, jobs, setFaults, runtime, snapshot } = await selfHealing();
  const [shard] = await putObject("k");
  const whole = snapshot();
  shard.rot();
  shard.bucket.before = refuse;
  jobs.repair("k", true);
  await runtime.advance(1000);
  setFaults([]);
  await runtime.advance(20_000);
  expect(snapshot()).toEqual(whole);
});

test("closing cuts a repair short, and waits for no bucket", async () => {
  const { putObject, jobs, run, runtime, warnings } = await selfHealing();
  const [{ bucket, lose }] = await putObject("k");
  lose();
  bucket.before = only("put", "s/", hang);
  jobs.repair("k");
  await runtime.advance(100);
  const startMs = runtime.monotonicMs();
  await run(jobs.close());
  expect([runtime.monotonicMs(), warnings]).toEqual([startMs, []]);
});

test("the queue runs two keys at a time, merges complaints, and gives up in the end", async () => {
  const runtime = new VirtualRuntime();
  const attempts = [];
  const queue = new RepairQueue(runtime, async (key, rotten) => {
    attempts.push(`${key}${rotten ? " rotten" : ""} at ${runtime.monotonicMs()}`);
    await sleep(runtime, 100);
    return key === "stuck";
  });
  for (const key of ["a", "a", "b", "c"]) queue.add(key);
  await runtime.advance(50);
  for (const rotten of [true, false]) queue.add("a", rotten);
  await runtime.advance(HOUR_MS);
  expect(attempts.splice(0)).toEqual(["a at 0", "b at 0", "c at 100", "a rotten at 2100"]);
  queue.add("stuck");
  await runtime.advance(24 * HOUR_MS);
  expect([attempts.length, runtime.pendingTimers]).toEqual([6, 0]);
});
