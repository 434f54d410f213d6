/** Takes the jobs of the scrub queue, each a range of a scrub or a step of a layout's change, and answers the schedules. */
import { setMaxListeners } from "node:events";
import middy from "@middy/core";
import type { SQSEvent } from "aws-lambda";
import { messageOf } from "../shared/errors.ts";
import { ScrubLog } from "../shared/repair/scrub/log.ts";
import { messagesOf, type RangeMessage, runRange } from "../shared/repair/scrub/run.ts";
import { findScrub, requestScrub, tendScrubs } from "../shared/repair/scrub/schedule.ts";
import { isPassing } from "../shared/repair/shards/report.ts";
import type { ScrubJob } from "./jobs.ts";
import { changeLayout, tendLayout } from "./layout.ts";
import { enqueue } from "./queue.ts";
import { configured, openServices, type Sandbox } from "./services.ts";
import { count, log } from "./telemetry.ts";

/** With none of `resume`, `tend` and `gapMs`, a scrub starts at once. */
interface ScheduleEvent {
  /** A scrub to take up from its checkpoint. */
  readonly resume?: string;
  readonly deep?: boolean;
  /** Firings that are closer than this, at any API, count as one. */
  readonly gapMs?: number;
  /** The first API has the same schedule. */
  readonly standby?: boolean;
  /** Starts a scheduled scrub that is due, and takes up one, or a change of layout, that has stalled. */
  readonly tend?: boolean;
}

/** Enough to store a checkpoint and queue the rest, each at its deadline. */
const HANDOVER_MS = 45_000;

let sandbox: Sandbox | undefined;

/** It watches its own time, so middy must not cut it short. If it throws, SQS delivers the job again. */
export const handler = middy<ScheduleEvent | SQSEvent>({ timeoutEarlyInMillis: 0 }).handler(
  async (event, context) => {
    log.addContext(context);
    // The next look is minutes away, so one that an outage fails is no failed job.
    if (!("Records" in event))
      return answer(event).catch((error) => (event.tend && isPassing(error) ? {} : Promise.reject(error)));

    const leftMs = context.getRemainingTimeInMillis();
    const stop = AbortSignal.timeout(Math.floor(Math.max(leftMs / 2, leftMs - HANDOVER_MS)));
    setMaxListeners(0, stop);
    sandbox ??= await openServices();
    try {
      for (const { body } of event.Records) await take(sandbox, JSON.parse(body), stop);
    } finally {
      await sandbox.jobs.settle();
    }
    return {};
  },
);

async function take(sandbox: Sandbox, job: ScrubJob, stop: AbortSignal): Promise<void> {
  const { store, jobs } = sandbox;
  if ("layout" in job) {
    const work = { core: store.core, signal: stop };
    const refusal = await changeLayout(work, configured().buckets, job.layout, jobs);
    if (refusal) await giveUp(job, messageOf(refusal));
  } else if ("range" in job) await workOnRange(sandbox, job, stop);
  else await Promise.all((await messagesOf(store.core, job.resume)).map((range) => jobs.queue(range)));
}

async function workOnRange({ store: { core }, jobs }: Sandbox, job: RangeMessage, stop: AbortSignal) {
  const scrubs = new ScrubLog(core);
  // A message may come twice, and a scrub is reported once.
  if ((await findScrub(scrubs, job.scrub))?.state !== "running") return;
  const workers = Number(process.env.ANYK_SCRUB_WORKERS ?? 1);
  const outcome = await runRange(core, job, { stop, workers, send: (range) => jobs.queue(range) });
  if (outcome === "paused") return jobs.queue(job);

  const { id, state, settings, error, progress } = await scrubs.read(job.scrub);
  const { counts, findings } = progress;
  if (state === "running") return;
  log.info("scrub ended", { scrub: id, state, ...counts });
  if (settings.layout !== undefined) return jobs.queue({ layout: { after: settings.layout } });
  if (state === "failed") return giveUp(job, `scrub ${id} failed: ${error}`);
  if (state !== "done") return;
  for (const { kind, key, detail } of findings)
    if (kind === "unrepairable") log.error(detail, { scrub: id, key });
  count("ShardsRebuilt", counts.shardsRebuilt);
  count("UnrepairableObjects", counts.unrepairable);
}

/** For what no retry would put right. SQS would move the job there in the end, but without its cause. */
function giveUp(job: ScrubJob, message: string): Promise<void> {
  log.error(message, { job });
  return enqueue("failed", { job, message });
}

async function answer({ resume, deep, gapMs, standby, tend }: ScheduleEvent): Promise<{ id?: string }> {
  sandbox ??= await openServices();
  const { store, jobs } = sandbox;
  const { core } = store;
  if (resume !== undefined) return jobs.scrub(resume).then(() => ({ id: resume }));
  const depth = { deep: deep === true };
  await core.cluster.refresh();
  if (tend) await tendLayout({ core }, configured().buckets, jobs);
  // Taking turns needs compare-and-swap. Without it, the first API alone scrubs.
  if (core.cluster.format === 2 && (tend || gapMs !== undefined)) {
    if (gapMs !== undefined) await requestScrub(core, { ...depth, gapMs });
    return { id: await tendScrubs(core, jobs) };
  }
  return tend || standby ? {} : { id: (await new ScrubLog(core).start(depth, jobs)).id };
}
