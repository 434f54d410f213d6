/** Runs a scrub until this invocation's time is nearly up, and hands the rest to another. */
import { setMaxListeners } from "node:events";
import middy from "@middy/core";
import { AnykError } from "../shared/errors.ts";
import { ScrubLog } from "../shared/repair/scrub/log.ts";
import { runScrub } from "../shared/repair/scrub/run.ts";
import { requestScrub, tendScrubs } from "../shared/repair/scrub/schedule.ts";
import { isPassing } from "../shared/repair/shards/report.ts";
import type { ScrubEvent } from "./jobs.ts";
import { changeLayout, type LayoutJob } from "./layout.ts";
import { configured, openServices, type Sandbox } from "./services.ts";
import { count, log } from "./telemetry.ts";

/** Enough to store a checkpoint and invoke the next function, each at its deadline. */
const HANDOVER_MS = 45_000;

let sandbox: Sandbox | undefined;

/** It watches its own time, so middy must not cut it short. */
export const handler = middy<ScrubEvent>({ timeoutEarlyInMillis: 0 }).handler(async (event, context) => {
  log.addContext(context);
  const leftMs = context.getRemainingTimeInMillis();
  const stop = AbortSignal.timeout(Math.floor(Math.max(leftMs / 2, leftMs - HANDOVER_MS)));
  if (event.layout) return continueLayout(event.layout, stop);
  // The next look is minutes away, so one that an outage fails is no failed job.
  if (event.tend) return start(event).catch((error) => (isPassing(error) ? {} : Promise.reject(error)));
  // Starting is an invocation of its own, so that Lambda's retry of one that died resumes and does not restart.
  const { resume } = event;
  if (resume === undefined) return start(event);
  sandbox ??= await openServices();
  const { store, jobs } = sandbox;
  const scrubs = new ScrubLog(store.core);

  const outcome = await runScrub(store.core, resume, stop);
  await jobs.settle();
  if (outcome === "paused") await jobs.scrub(resume);

  const { id, state, error, progress } = await scrubs.read(resume);
  const { counts, findings } = progress;
  log.info("scrub run ended", { scrub: id, state, ...counts });
  // An invocation that fails is what an alarm can see.
  if (state === "failed") throw new AnykError("unavailable", `scrub ${id} failed: ${error}`);
  if (state !== "done") return { id };
  for (const { kind, key, detail } of findings)
    if (kind === "unrepairable") log.error(detail, { scrub: id, key });
  count("ShardsRebuilt", counts.shardsRebuilt);
  count("UnrepairableObjects", counts.unrepairable);
  return { id };
});

async function start({ deep, gapMs, standby, tend }: ScrubEvent): Promise<{ id?: string }> {
  sandbox ??= await openServices();
  const { store, jobs } = sandbox;
  const { core } = store;
  const depth = { deep: deep === true };
  await core.cluster.refresh();
  // Taking turns needs compare-and-swap. Without it, the first API alone scrubs.
  if (core.cluster.format === 2 && (tend || gapMs !== undefined)) {
    if (gapMs !== undefined) await requestScrub(core, { ...depth, gapMs });
    return { id: await tendScrubs(core, jobs) };
  }
  return tend || standby ? {} : { id: (await new ScrubLog(core).start(depth, jobs)).id };
}

async function continueLayout(job: LayoutJob, signal: AbortSignal) {
  sandbox ??= await openServices();
  setMaxListeners(0, signal);
  const layout = await changeLayout({ core: sandbox.store.core, signal }, configured().buckets, job);
  await sandbox.jobs.settle();
  if (layout) await sandbox.jobs.toScrubFunction({ layout });
  return {};
}
