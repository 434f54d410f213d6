import { expect, test, vi } from "vitest";
import { planChange, planFrom } from "../../shared/repair/layout/change.ts";
import { surveyOf } from "../../shared/repair/layout/survey-job.ts";
import { ScrubLog } from "../../shared/repair/scrub/log.ts";
import { runScrub } from "../../shared/repair/scrub/run.ts";
import { HABITS, onServer } from "../buckets/path-server.ts";
import { configOf, layoutRig, SIX, SWAP, SWAPPED } from "../repair/layout/rig.ts";
import { HOUR_MS } from "../repair/rig.ts";
import { only, refuse, watchedBucket } from "../store/rig.ts";

vi.stubEnv("POWERTOOLS_LOG_LEVEL", "SILENT");
const { changeLayout, tendLayout } = await import("../../functions/layout.ts");

const BEGIN = { layout: { begin: { allowWeaker: false } } };
const NEVER = new AbortController().signal;
const PLAIN = { format: 1, bucketOf: (name, zone) => onServer(watchedBucket(name, zone), HABITS.faithful) };

/** Each job is taken by a process of its own, as functions/scrub.ts does it. */
async function deployment(options) {
  const rig = await layoutRig(options);
  const { run, open, runtime } = rig;
  const [queued, refusals] = [[], []];
  const jobs = { queue: async (job) => void queued.push(JSON.parse(JSON.stringify(job))) };
  async function takeOne(config, signal?) {
    const job = queued.shift();
    const { core } = await run(open(config));
    if (job.layout) {
      const refusal = await run(changeLayout({ core, signal }, config, job.layout, jobs));
      return void (refusal && refusals.push(refusal.message));
    }
    await run(runScrub(core, job.resume, NEVER));
    queued.push({ layout: { after: (await run(new ScrubLog(core).read(job.resume))).settings.layout } });
  }
  async function drain(config) {
    while (queued.length > 0) await takeOne(config);
  }
  return {
    ...{ ...rig, queued, refusals, takeOne, drain },
    async tendAfter(hours, config) {
      await runtime.advance(hours * HOUR_MS);
      await run(tendLayout({ core: (await run(open(config))).core }, config, jobs));
      return queued.length;
    },
    async expectSwapped() {
      const { layout, members, format } = (await run(open(SWAPPED))).core.cluster;
      expect([format, layout.change, refusals]).toEqual([2, undefined, []]);
      expect(members.map(({ name }) => name)).toEqual(SWAPPED.map(({ name }) => name));
      if (options === PLAIN) expect(members.map(({ marker }) => marker.names)).toEqual(Array(6).fill("safe"));
      expect(await rig.unreadableWithoutAZone(SWAPPED)).toEqual([]);
    },
  };
}

test.each([
  ["format 2", {}, []],
  ["format 1, with plain names", PLAIN, []],
  ["format 1, with the zone dead", PLAIN, ["c"]],
])("a zone is swapped by a chain of jobs, in %s", async (_, options, dead) => {
  const { queued, drain, setDown, expectSwapped, tendAfter } = await deployment(options);
  setDown(...dead);
  queued.push(BEGIN);
  await drain(SWAP);
  await expectSwapped();
  expect(await tendAfter(1, SWAPPED)).toBe(0);
});

test.each([1, 2, 4])(
  "if the queue is lost after %i jobs, an API with the same config goes on",
  async (count) => {
    const { queued, takeOne, drain, tendAfter, expectSwapped } = await deployment({});
    queued.push(BEGIN);
    for (let i = 0; i < count; i++) await takeOne(SWAP);
    queued.length = 0;
    const other = configOf("a1 a2 b1 b2 c1 c2 d1 d2");
    expect([await tendAfter(0.1, SWAP), await tendAfter(1, other), await tendAfter(0, SWAP)]).toEqual([
      0, 0, 1,
    ]);
    await drain(SWAP);
    await expectSwapped();
  },
);

test("a function that runs out of time in the renaming leaves the rest, to another region if need be", async () => {
  const { queued, takeOne, drain, tendAfter, buckets, expectSwapped } = await deployment(PLAIN);
  const stop = new AbortController();
  buckets.b1.before = only("delete", "r/", () => stop.abort());
  queued.push(BEGIN);
  await takeOne(SWAP, stop.signal);
  expect(queued.splice(0)).toEqual([{ layout: {} }]);
  await tendAfter(1, SWAP);
  await drain(SWAP);
  await expectSwapped();
});

test("a stage that fails is reported once, and tried again hours later", async () => {
  const { queued, takeOne, drain, tendAfter, buckets, refusals, expectSwapped } = await deployment({});
  queued.push(BEGIN);
  await takeOne(SWAP);
  buckets.d1.before = only("put", "s/", refuse);
  await drain(SWAP);
  buckets.d1.before = undefined;
  await tendAfter(1, SWAP);
  await drain(SWAP);
  expect(refusals.splice(0)).toEqual([expect.stringMatching(/records are in the way.*d1/)]);
  await tendAfter(6, SWAP);
  await drain(SWAP);
  await expectSwapped();
});

test("a plan that outlasts the function is surveyed by a job, and comes out the same", async () => {
  const { queued, takeOne, drain, tendAfter, expectSwapped, run, open } = await deployment({});
  queued.push(BEGIN);
  await takeOne(SWAP, AbortSignal.abort());
  const [{ resume: id }] = queued.splice(0);
  expect(await tendAfter(1, SWAP)).toBe(1);
  await takeOne(SWAP);
  await takeOne(SWAP);
  const { core } = await run(open(SWAP));
  const { progress } = await run(new ScrubLog(core).read(id));
  const plan = await run(planChange({ core }, SWAP));
  expect(plan.moves.shards).toBeGreaterThan(0);
  expect(await run(planFrom({ core }, SWAP, plan.layout, surveyOf(progress.surveyed)))).toEqual(plan);
  await drain(SWAP);
  await expectSwapped();
});

test("a plan that survives less is refused for good, also after a survey, and so is a step that outlasts every function", async () => {
  const { queued, takeOne, drain, tendAfter, refusals, run, open } = await deployment({});
  const lopsided = configOf("a1 a2 a3 a4 b1 b2 c1 c2", { c: { retire: true } });
  queued.push(BEGIN);
  await drain(lopsided);
  queued.push(BEGIN);
  await takeOne(lopsided, AbortSignal.abort());
  await drain(lopsided);
  expect(await tendAfter(1, lopsided)).toBe(0);
  for (queued.push(BEGIN); queued.length > 0; ) await takeOne(SWAP, AbortSignal.abort());
  expect(refusals).toEqual([
    expect.stringContaining("allow-weaker"),
    expect.stringContaining("allow-weaker"),
    expect.stringContaining("run anyk layout"),
  ]);
  expect((await run(open(SIX))).core.cluster.layout.change).toBeUndefined();
});
