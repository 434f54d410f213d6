import type { Core } from "../../store/core.ts";
import { LAST_SCRUB, type LastScrub, type ScrubRecord } from "../../store/format/scrub.ts";
import { lastScrubIn } from "../../store/usage.ts";
import { sumByName } from "../progress.ts";

/** Keeps what a finished scrub of the whole store has counted, where `anyk status` finds it with one read. */
export async function keepAsLast(
  core: Core,
  { id, settings, progress }: Pick<ScrubRecord, "id" | "settings" | "progress">,
) {
  const { prefix, key, code, dryRun, deep = false } = settings;
  if (prefix || key !== undefined || code || dryRun) return;
  const { objects, objectBytes, degraded, unrepairable } = progress.counts;
  const { usage, isSweepStopped } = progress;
  const last: LastScrub = {
    id,
    endedMs: core.cluster.runtime.nowMs(),
    deep,
    objects,
    objectBytes,
    degraded,
    unrepairable,
    bucketBytes: sumByName(
      usage?.storedBytes,
      isSweepStopped ? usage?.checkedShardBytes : usage?.repairedShardBytes,
    ),
    unswept: isSweepStopped
      ? undefined
      : { bytes: usage?.waitingBytes ?? 0, untilMs: usage?.waitingUntilMs || undefined },
  };
  await lastScrubIn(core).write(LAST_SCRUB, () => last);
}
