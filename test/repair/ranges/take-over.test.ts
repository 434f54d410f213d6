import { expect, test } from "vitest";
import { FIRST_RANGE, withRanges } from "../../../shared/repair/ranges/checkpoint.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { sleep } from "../../../shared/runtime.ts";
import { repairRig } from "../rig.ts";

const FOR_EVER = new AbortController().signal;

/** A scrub whose only range is held by another worker, which `checkpoint` stands in for. */
async function heldScrub() {
  const { core, run, runtime, putObject } = await repairRig();
  for (const key of ["a", "z"]) await putObject(key);
  const log = new ScrubLog(core);
  const { id } = await run(log.create({}));
  const checkpoint = (cut) =>
    log.amend(id, (record) => {
      const touchedMs = runtime.nowMs();
      const own = { id: FIRST_RANGE, runner: "other", until: cut, touchedMs };
      const offered = cut ? [{ id: "offered", after: cut, touchedMs }] : [];
      const { progress } = withRanges(record, FIRST_RANGE, own, ...offered);
      return { progress: { ...progress, pass: "objects" } };
    });
  await run(checkpoint());
  /** Tries to take the scrub up while `meanwhile` runs, and gives how it then stands. */
  async function takeUp(meanwhile) {
    await run(Promise.all([runScrub(core, id, FOR_EVER), meanwhile()]));
    return run(log.read(id));
  }
  return { runtime, checkpoint, takeUp };
}

test.each([
  ["", undefined],
  [", and splits the range", "r/m"],
])("a dead worker's range is taken over though its last checkpoint lands late%s", async (_, cut) => {
  const { runtime, checkpoint, takeUp } = await heldScrub();
  const { state, progress } = await takeUp(() => sleep(runtime, 3000).then(() => checkpoint(cut)));
  expect([state, progress.counts.objects]).toEqual(["done", 2]);
});

test("a worker that goes on making checkpoints keeps its range", async () => {
  const { runtime, checkpoint, takeUp } = await heldScrub();
  const { state, progress } = await takeUp(async () => {
    for (let i = 0; i < 12; i++) await sleep(runtime, 10_000).then(() => checkpoint());
  });
  expect([state, progress.ranges]).toMatchObject(["running", [{ runner: "other" }]]);
});
