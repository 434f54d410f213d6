/** A server's own schedule of scrubs. Any number of servers may keep one: they take turns through the store. */
import { hash } from "node:crypto";
import { messageOf } from "../../errors.ts";
import type { ScrubConfig } from "../../store/config.ts";
import type { Core } from "../../store/core.ts";
import type { ScrubSettings } from "../../store/format/scrub.ts";
import type { Jobs } from "../jobs/jobs.ts";
import { pause } from "../work.ts";
import { ScrubLog } from "./log.ts";
import { findScrub, requestScrub, tendScrubs } from "./schedule.ts";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** A process that has just started may be one of many after an outage, with disks that are still coming up. */
const FIRST_LOOK_MS = HOUR_MS;
const LOOK_MS = 5 * 60_000;

interface Timetable {
  readonly everyMs: number;
  readonly deepEveryMs: number | undefined;
  readonly settings: ScrubSettings;
}

function timetableOf({ everyHours = 24, deepEveryDays = 30, mibPerSecond = 4 }: ScrubConfig): Timetable {
  return {
    everyMs: everyHours * HOUR_MS,
    deepEveryMs: deepEveryDays === false ? undefined : deepEveryDays * DAY_MS,
    settings: { bytesPerSecond: Math.round(mibPerSecond * 2 ** 20), unattended: true },
  };
}

/** Starts each scrub as it comes due, until the signal fires. `warn` hears why one could not be started. */
export async function keepTimetable(
  core: Core,
  jobs: Jobs,
  config: ScrubConfig,
  { signal, warn }: { signal: AbortSignal; warn(message: string): void },
): Promise<void> {
  const timetable = timetableOf(config);
  for (let waitMs = FIRST_LOOK_MS; ; waitMs = LOOK_MS) {
    await pause(core.cluster.runtime, waitMs, signal).catch(() => {});
    if (signal.aborted) return;
    const look = core.cluster.format === 1 ? lookByPeriod : lookBySwap;
    await look(core, jobs, timetable).catch((error) => {
      if (!signal.aborted) warn(`cannot start the scheduled scrub: ${messageOf(error)}`);
    });
  }
}

async function lookBySwap(
  core: Core,
  jobs: Jobs,
  { everyMs, deepEveryMs, settings }: Timetable,
): Promise<void> {
  await requestScrub(core, { deep: false, gapMs: everyMs });
  if (deepEveryMs) await requestScrub(core, { deep: true, gapMs: deepEveryMs, skipsFirst: true });
  await tendScrubs(core, jobs, settings);
}

/** Format 1 has no swaps. There every server gives a period's scrub the same id, and one of them gets to run it. */
async function lookByPeriod(
  core: Core,
  jobs: Jobs,
  { everyMs, deepEveryMs, settings }: Timetable,
): Promise<void> {
  const log = new ScrubLog(core);
  const period = Math.floor(core.cluster.runtime.nowMs() / everyMs);
  const id = hash("sha256", `${everyMs} ${period}`).slice(0, 16);
  if (await findScrub(log, id)) return;
  // An earlier one that is still running stands for this period's. If its server was lost, it is taken up.
  for await (const unfinished of log.unfinished()) {
    if ((await log.read(unfinished)).settings.unattended) return jobs.scrub(unfinished);
  }
  const deep = deepEveryMs !== undefined && period % Math.ceil(deepEveryMs / everyMs) === 0;
  await log.create({ ...settings, deep }, id);
  await jobs.scrub(id);
}
