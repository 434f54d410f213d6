/**
 * Scheduled scrubs, one at a time, from any number of processes. Each process asks when its schedule fires, and tends
 * now and then. Whichever of them is alive starts what is due, and takes up a scrub whose process was lost.
 */
import { AnykError } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import { SCHEDULE, type ScheduleRecord } from "../../store/format/schedule.ts";
import type { ScrubRecord, ScrubSettings } from "../../store/format/scrub.ts";
import type { Register } from "../../store/quorum/register.ts";
import type { Jobs } from "../jobs/jobs.ts";
import { ScrubLog, STALLED_MS } from "./log.ts";

const NOTHING_YET: ScheduleRecord = { askedMs: {} };

const registerOf = (core: Core) => core.settings as Register<ScheduleRecord>;

/**
 * Makes a scrub due, unless one as deep was asked for less than `gapMs` ago: that was the same firing, elsewhere.
 * With `skipsFirst`, the first request of all only starts the first gap.
 */
export async function requestScrub(
  core: Core,
  { deep, gapMs, skipsFirst }: { deep: boolean; gapMs: number; skipsFirst?: boolean },
): Promise<void> {
  const depth = deep ? "deep" : "shallow";
  await registerOf(core).swap(SCHEDULE, (stored) => {
    const record = stored ?? NOTHING_YET;
    const nowMs = core.cluster.runtime.nowMs();
    if (nowMs - (record.askedMs[depth] ?? Number.NEGATIVE_INFINITY) < gapMs) return undefined;
    const asked = { ...record, askedMs: { ...record.askedMs, [depth]: nowMs } };
    if (skipsFirst && record.askedMs[depth] === undefined) return asked;
    // A deep scrub does all that a shallow one does.
    return { ...asked, due: record.due === "deep" ? "deep" : depth };
  });
}

/** Resolves to the id of the scrub that it has handed to `jobs`, if any. */
export async function tendScrubs(
  core: Core,
  jobs: Jobs,
  settings: ScrubSettings = {},
): Promise<string | undefined> {
  const { runtime } = core.cluster;
  const log = new ScrubLog(core);
  const seen = (await registerOf(core).read(SCHEDULE))?.value ?? NOTHING_YET;
  const scrub = seen.current && (await findScrub(log, seen.current.id));
  const nowMs = runtime.nowMs();

  let next: Pick<ScheduleRecord, "current" | "due">;
  // With no record yet, its process is about to store one, or was lost before it could.
  if (seen.current && (!scrub || scrub.state === "running")) {
    if (nowMs - Math.max(seen.current.claimedMs, scrub?.updatedMs ?? 0) <= STALLED_MS) return undefined;
    next = { current: { ...seen.current, claimedMs: nowMs } };
  } else if (seen.due) {
    next = {
      current: { id: runtime.uniqueId(), deep: seen.due === "deep", claimedMs: nowMs },
      due: undefined,
    };
  } else if (seen.current) next = { current: undefined };
  else return undefined;

  const isAsSeen = (record: ScheduleRecord | null) => JSON.stringify(record) === JSON.stringify(seen);
  const { isStored } = await registerOf(core).swap(SCHEDULE, (record) =>
    isAsSeen(record) ? { ...seen, ...next } : undefined,
  );
  if (!isStored || !next.current) return undefined;
  const { id, deep } = next.current;
  if (id !== scrub?.id) await log.create({ ...settings, deep }, id);
  await jobs.scrub(id);
  return id;
}

export function findScrub(log: ScrubLog, id: string): Promise<ScrubRecord | undefined> {
  return log.read(id).catch((error: unknown) => {
    if (error instanceof AnykError && error.code === "no-such-scrub") return undefined;
    throw error;
  });
}
