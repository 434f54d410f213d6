import { expect, onTestFinished, test } from "vitest";
import { collect } from "../../../shared/concurrency.ts";
import { LocalJobs } from "../../../shared/repair/jobs/local-jobs.ts";
import { liveRecords } from "../../../shared/store/quorum/scan.ts";
import { BODY, HOUR_MS, repairRig } from "../rig.ts";

async function servers(count, { schedule, ...options } = {}) {
  const rig = await repairRig(options);
  const warnings = [];
  for (let i = 0; i < count; i++) {
    const jobs = new LocalJobs((await rig.run(rig.open())).core, (warning) => warnings.push(warning));
    jobs.lookAfterStore(schedule);
    onTestFinished(() => rig.run(jobs.close()));
  }
  const scrubs = async () =>
    (await rig.run(collect(liveRecords(rig.core.settings, { prefix: "scrub/" }))))
      .flatMap(({ value }) => (value.settings ? value : []))
      .sort((a, b) => a.startedMs - b.startedMs);
  return { ...rig, warnings, scrubs };
}

test.each([1, 2])(
  "of three servers one scrubs each day, after their first hour, and frees space, in format %i",
  async (format) => {
    const { store, run, runtime, scrubs, count, warnings } = await servers(3, { format });
    await run(store.put("k", BODY));
    await run(store.delete("k"));
    await runtime.advance(HOUR_MS - 1000);
    expect(await scrubs()).toEqual([]);
    await runtime.advance(HOUR_MS);
    expect(await scrubs()).toMatchObject([{ state: "done", settings: { bytesPerSecond: 4 * 2 ** 20 } }]);
    await runtime.advance(49 * HOUR_MS);
    expect([(await scrubs()).length, count("s/"), warnings]).toEqual([3, 0, []]);
  },
);

test("a deep scrub comes once its days have passed, and not at the start", async () => {
  const { runtime, scrubs } = await servers(1, { schedule: { everyHours: 10, deepEveryDays: 1 } });
  await runtime.advance(26 * HOUR_MS);
  expect((await scrubs()).map(({ settings }) => settings.deep)).toEqual([false, false, false, true]);
});

test("the schedule can be turned off", async () => {
  const { runtime, scrubs } = await servers(1, { schedule: false });
  await runtime.advance(3 * HOUR_MS);
  expect(await scrubs()).toEqual([]);
});

test("a scheduled scrub leaves an empty folder alone, and says why", async () => {
  const { runtime, buckets, putObject, scrubs } = await servers(1);
  await putObject("k");
  buckets[0].objects.clear();
  await runtime.advance(2 * HOUR_MS);
  const [{ progress }] = await scrubs();
  expect(progress.findings).toContainEqual({
    kind: "degraded",
    bucket: "b0",
    detail: expect.stringContaining("mount its disk"),
  });
  expect(buckets[0].objects.size).toBe(0);
});
