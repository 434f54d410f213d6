/**
 * Scheduled scrubs, one at a time, from any number of processes. Each process asks when its schedule fires, and tends
 * now and then. Whichever of them is alive starts what is due, and takes up a scrub whose process was lost.
 */
import { AnykError } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import { SCHEDULE, type ScheduleRecord } from "../../store/format/schedule.ts";
import type { ScrubRecord } from "../../store/format/scrub.ts";
import type { Register } from "../../store/quorum/register.ts";
import type { Jobs } from "../jobs/jobs.ts";
import { ScrubLog, STALLED_MS } from "./log.ts";

const NOTHING_YET: ScheduleRecord = { askedMs: {} };

const registerOf = (core: Core) => core.settings as Register<ScheduleRecord>;

/** Makes a scrub due, unless one as deep was asked for less than `gapMs` ago: that was the same firing, elsewhere. */
export async function requestScrub(
  core: Core,
  { deep, gapMs }: { deep: boolean; gapMs: number },
): Promise<void> {
  const depth = deep ? "deep" : "shallow";
  await registerOf(core).swap(SCHEDULE, (stored) => {
    const record = stored ?? NOTHING_YET;
    const nowMs = core.cluster.runtime.nowMs();
    if (nowMs - (record.askedMs[depth] ?? Number.NEGATIVE_INFINITY) < gapMs) return undefined;
    // A deep scrub does all that a shallow one does.
    return {
      ...record,
      askedMs: { ...record.askedMs, [depth]: nowMs },
      due: record.due === "deep" ? "deep" : depth,
    };
  });
}

/** Resolves to the id of the scrub that it has handed to `jobs`, if any. */
export async function tendScrubs(core: Core, jobs: Jobs): Promise<string | undefined> {
  const { runtime } = core.cluster;
  const log = new ScrubLog(core);
  const seen = (await registerOf(core).read(SCHEDULE))?.value ?? NOTHING_YET;
  const scrub = seen.current && (await find(log, seen.current.id));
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
  if (id !== scrub?.id) await log.create({ deep }, id);
  await jobs.scrub(id);
  return id;
}

function find(log: ScrubLog, id: string): Promise<ScrubRecord | undefined> {
  return log.read(id).catch((error: unknown) => {
    if (error instanceof AnykError && error.code === "no-such-scrub") return undefined;
    throw error;
  });
}
