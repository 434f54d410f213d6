import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { LocalJobs } from "../../../shared/repair/jobs/local-jobs.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { sleep } from "../../../shared/runtime.ts";
import { hang, KIB, only } from "../../store/rig.ts";
import { seededBytes } from "../../support/seeded.ts";
import { EVERY_BUCKET, repairRig } from "../rig.ts";

const OBJECTS = 24;
const FOR_EVER = new AbortController().signal;

/** Objects that have each lost a shard, and a stored scrub that takes about a second for each. */
async function storedScrub(settings = { bytesPerSecond: 64 * KIB }) {
  const rig = await repairRig();
  const { putObject, snapshot, core, run, runtime } = rig;
  const shards = [];
  for (const i of upTo(OBJECTS)) shards.push((await putObject(`k${i + 10}`, seededBytes(17 * KIB)))[0]);
  const whole = snapshot("s/");
  for (const shard of shards) shard.lose();
  const log = new ScrubLog(core);
  const { id } = await run(log.create(settings));
  function runFor(durationMs) {
    const stop = new AbortController();
    runtime.after(durationMs, () => stop.abort());
    return run(runScrub(core, id, stop.signal));
  }
  return { ...rig, whole, log, id, runFor, stored: () => run(log.read(id)) };
}

test("a scrub that is stopped again and again resumes each time, and counts every object once", async () => {
  const { runFor, stored, snapshot, whole, buckets, store, run } = await storedScrub();
  buckets[0].objects.clear();
  const seen = [];
  while ((await runFor(17_000)) === "paused") seen.push((await stored()).progress.counts.objects);
  expect(seen.length).toBeGreaterThan(2);
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
  expect(await stored()).toMatchObject({
    state: "done",
    progress: { counts: { objects: OBJECTS, degraded: 0 } },
  });
  expect(snapshot("s/")).toEqual(whole);
  expect((await run(store.health())).status).toBe("ok");
});

test("a slow scrub gets somewhere in each run, however wide it could fan out", async () => {
  const { runFor, stored } = await storedScrub();
  await runFor(10_000);
  expect((await stored()).progress.counts.objects).toBeGreaterThan(2);
});

test("a scrub whose runner died is taken over from its last checkpoint", async () => {
  const { open, run, runtime, id, core, stored, snapshot, whole, calls } = await storedScrub();
  let alive = true;
  const after = (delayMs, callback) => runtime.after(delayMs, () => alive && callback());
  runScrub((await run(open({ runtime: { ...runtime, after } }))).core, id, FOR_EVER);
  await runtime.advance(15_000);
  alive = false;
  const { progress } = await stored();
  expect(progress.counts.objects).toBeGreaterThan(0);

  calls();
  expect(await run(runScrub(core, id, FOR_EVER))).toBe("ended");
  expect(calls("size", "s/").length).toBeLessThan(6 * OBJECTS);
  expect((await stored()).progress.counts.objects).toBe(OBJECTS);
  expect(snapshot("s/")).toEqual(whole);
});

test("a second runner leaves a scrub to the first while that one is alive", async () => {
  const { run, runtime, id, core, stored } = await storedScrub({ bytesPerSecond: 24 * KIB });
  const first = runScrub(core, id, FOR_EVER);
  await runtime.advance(1000);
  const [{ runner }] = (await stored()).progress.ranges;
  expect(await run(runScrub(core, id, FOR_EVER))).toBe("ended");
  expect(await stored()).toMatchObject({ state: "running", progress: { ranges: [{ runner }] } });
  await run(first);
});

test("a cancelled scrub stops at its next checkpoint, and stays cancelled", async () => {
  const { run, runtime, id, core, log, stored, count } = await storedScrub();
  const running = runScrub(core, id, FOR_EVER);
  await runtime.advance(5000);
  await run(log.amend(id, () => ({ state: "cancelled" })));
  expect(await run(running)).toBe("ended");
  expect((await stored()).state).toBe("cancelled");
  expect(count("s/")).toBeLessThan(5.5 * OBJECTS);
});

test("an object that outlasts every run is reported and passed over", async () => {
  const { runFor, stored, setFaults } = await storedScrub({ prefix: "k" });
  setFaults(EVERY_BUCKET, only("get", "r/k12", hang));
  while ((await runFor(5000)) === "paused");
  const { state, progress } = await stored();
  expect([state, progress.counts.objects]).toEqual(["done", OBJECTS - 1]);
  expect(progress.findings).toContainEqual(expect.objectContaining({ kind: "degraded", key: "k12" }));
});

test("a server that stops leaves its scrub to the next one", async () => {
  const { core, id, run, runtime, stored } = await storedScrub();
  const warnings = [];
  const [first, second] = [1, 2].map(() => new LocalJobs(core, (warning) => warnings.push(warning)));
  await first.scrub(id);
  await run(sleep(runtime, 15_000).then(() => first.close()));
  expect((await stored()).state).toBe("running");
  second.resume();
  await runtime.advance(600_000);
  expect([(await stored()).state, warnings]).toEqual(["done", []]);
});
