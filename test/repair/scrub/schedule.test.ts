import { expect, test } from "vitest";
import { ScrubLog, STALLED_MS } from "../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { requestScrub, tendScrubs } from "../../../shared/repair/scrub/schedule.ts";
import { pause } from "../../../shared/repair/work.ts";
import { HOUR_MS, repairRig } from "../rig.ts";

/** Three processes on one store. A scrub that one of them starts stands still until `finish`. */
async function scheduleRig() {
  const { core, open, run } = await repairRig();
  const cores = [core, (await open()).core, (await open()).core];
  const handed = [];
  const jobs = { scrub: async (id) => void handed.push(id) };
  const everywhere = (work) => run(Promise.all(cores.map(work)));
  return {
    core,
    run,
    handed,
    fire: (deep = false) =>
      everywhere((each) => requestScrub(each, { deep, gapMs: HOUR_MS }).then(() => tendScrubs(each, jobs))),
    tend: () => everywhere((each) => tendScrubs(each, jobs)),
    wait: (delayMs) => run(pause(core.cluster.runtime, delayMs)),
    finish: () => run(runScrub(core, handed.at(-1), new AbortController().signal)),
    latest: () => run(new ScrubLog(core).read(handed.at(-1))),
  };
}

test("a schedule that fires in three processes starts one scrub, and its next firing another", async () => {
  const { fire, finish, wait, handed } = await scheduleRig();
  await fire();
  await finish();
  await wait(HOUR_MS / 2);
  await fire();
  expect(handed).toHaveLength(1);
  await wait(HOUR_MS / 2);
  await fire();
  expect([handed.length, new Set(handed).size]).toEqual([2, 2]);
});

test("a scrub that comes due while another runs starts only after it, and once", async () => {
  const { fire, tend, finish, latest, handed } = await scheduleRig();
  await fire();
  await fire(true);
  await tend();
  expect(handed).toHaveLength(1);
  await finish();
  await tend();
  expect(await latest()).toMatchObject({ state: "running", settings: { deep: true } });
  await finish();
  await tend();
  expect(handed).toHaveLength(2);
});

test("a scrub whose process is lost is taken up by one other, once it has stalled", async () => {
  const { fire, tend, wait, handed } = await scheduleRig();
  await fire();
  await wait(STALLED_MS / 2);
  await tend();
  expect(handed).toHaveLength(1);
  await wait(STALLED_MS);
  await tend();
  await tend();
  expect(handed).toEqual([handed[0], handed[0]]);
});

test("a scrub that could not be handed to a job is not forgotten", async () => {
  const { core, run, tend, wait, finish, latest } = await scheduleRig();
  await run(requestScrub(core, { deep: false, gapMs: 0 }));
  await expect(run(tendScrubs(core, { scrub: () => Promise.reject(new Error("lost")) }))).rejects.toThrow(
    "lost",
  );
  await wait(2 * STALLED_MS);
  await tend();
  await finish();
  expect(await latest()).toMatchObject({ state: "done" });
});
