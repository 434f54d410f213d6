/** How the checkpoints of several workers change the one record of a scrub. No I/O. */
import { latestPieces } from "../../store/format/catalog.ts";
import type { Progress, Range, ScrubRecord } from "../../store/format/scrub.ts";
import { addTotals } from "../progress.ts";

/** The range with which every scrub begins. */
export const FIRST_RANGE = "first";

export interface Checkpoint {
  /** As it now stands, with this checkpoint's id. */
  readonly range: Range;
  readonly runner: string;
  /** The worker's own view. Its totals, and its pieces of the manifest, are those since the checkpoint before. */
  readonly progress: Progress;
  /** Whether the worker had the only range, and so knows all that there is to know. */
  readonly wasAlone: boolean;
  /** The far end of the range, for another worker if fewer than `workers` are busy. */
  readonly offer?: { readonly id: string; readonly cut: string; readonly workers: number };
  /** Whether the range is finished. The last one stays, and its worker begins the next pass. */
  readonly isFinished?: boolean;
  readonly ending?: Pick<ScrubRecord, "state" | "error">;
}

export function rangesOf({ state, progress, runner, updatedMs }: ScrubRecord): readonly Range[] {
  if (state !== "running") return [];
  return progress.ranges ?? [{ id: FIRST_RANGE, after: progress.after, runner, touchedMs: updatedMs }];
}

export const rangeIn = (record: ScrubRecord, id: string) => rangesOf(record).find((range) => range.id === id);

/** Replaces the range of that id with others, or with none. */
export function withRanges(record: ScrubRecord, id: string, ...others: Range[]) {
  const ranges = rangesOf(record).flatMap((range) => (range.id === id ? others : range));
  return { runner: undefined, progress: { ...record.progress, after: undefined, ranges } };
}

/** What two workers of one pass know together. A bucket that either has given up on is not promoted. */
export function sharedBy(a: Progress, b: Progress) {
  return {
    recruits: a.recruits.filter(({ bucket }) => b.recruits.some((other) => other.bucket === bucket)),
    isSweepStopped: a.isSweepStopped || b.isSweepStopped,
    isManifestLost: a.isManifestLost || b.isManifestLost,
  };
}

/** Undefined if the range is another's by now, or the record has this checkpoint already. */
export function withCheckpoint(
  record: ScrubRecord,
  checkpoint: Checkpoint,
): Partial<ScrubRecord> | undefined {
  const { range, runner, progress: own, wasAlone, offer, isFinished, ending } = checkpoint;
  const stored = rangeIn(record, range.id);
  if (stored?.runner !== runner || stored.checkpoint === range.checkpoint) return undefined;
  const busy = rangesOf(record).length;
  let ranges = isFinished && busy > 1 ? [] : [range];
  if (offer && busy < offer.workers) {
    const rest = { id: offer.id, after: offer.cut, until: range.until, touchedMs: range.touchedMs };
    ranges = [{ ...range, until: offer.cut }, rest];
  }
  const changed = structuredClone(withRanges(record, range.id, ...ranges));
  const progress = {
    ...changed.progress,
    ...sharedBy(wasAlone ? own : record.progress, own),
    pass: own.pass,
    manifest: latestPieces(record.progress.manifest, own.manifest),
  };
  addTotals(progress, own);
  // Whoever resumes a failed scrub from its progress needs the manifest.
  const manifest = ending?.state === "done" ? undefined : progress.manifest;
  return ending
    ? { ...changed, ...ending, progress: { ...progress, ranges: [], manifest } }
    : { ...changed, progress };
}
