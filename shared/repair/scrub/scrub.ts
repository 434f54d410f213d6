/** A scrub is a list of passes. Its progress is plain data, so any process can take it up from there. */

import { Catalog } from "../../store/catalog/catalog.ts";
import type { Core } from "../../store/core.ts";
import { CATALOG } from "../../store/format/catalog.ts";
import { PARTS, RECORDS, recordName, SETTINGS, SHARDS, UPLOADS } from "../../store/format/names.ts";
import type { Progress, ScrubSettings } from "../../store/format/scrub.ts";
import type { Cancellable } from "../../store/types.ts";
import { checkBuckets, promoteAll, refill } from "../layout/refill.ts";
import type { Pass } from "../progress.ts";
import type { PassPlan, Plan } from "../ranges/job.ts";
import { workInMemory } from "../ranges/run.ts";
import { SWEEP_PASSES, sweepStopped } from "../sweep/sweep.ts";
import { pause } from "../work.ts";
import { checkObjects, checkPending, checkUploads, recheck, skipNext, widthOf } from "./check.ts";
import { inPortions } from "./in-portions.ts";
import { abortOldUploads, expireObjects } from "./lifecycle.ts";
import { ManifestWriter } from "./manifest.ts";
import { deleteOldPages, storePages } from "./pages.ts";
import { listPieces } from "./piece-lists.ts";
import { checkUnlisted } from "./unlisted.ts";

interface Terms extends Cancellable {
  readonly progress?: Progress;
  readonly workers?: number;
}

/**
 * Checks, repairs and sweeps, and keeps no record of that in the buckets. It rejects when the signal fires, or when
 * no majority will list the records; anything less is a finding.
 */
export function scrub(
  core: Core,
  settings: ScrubSettings = {},
  { progress, signal, workers = 1 }: Terms = {},
) {
  const work = { core, signal };
  return workInMemory({ work, workers, planOf: (_, own) => planOf(core, settings, own) }, settings, progress);
}

export function planOf({ cluster }: Core, settings: ScrubSettings, progress: Progress): Plan {
  const { runtime, timing } = cluster;
  const isWhole = !settings.prefix && settings.key === undefined && !settings.code;
  const objects: PassPlan = {
    run: (work, span) =>
      checkObjects(work, settings, span, isWhole && !settings.deep ? new Catalog(cluster) : undefined),
    splits: recordName(settings.prefix ?? ""),
    skip: (work, span) => skipNext(work, settings, span),
  };
  const pending: PassPlan = { run: (work, span) => checkPending(work, settings, span) };
  if (settings.code) return { passes: { recode: objects } };
  if (!isWhole) return { passes: { buckets: { run: (work) => checkBuckets(work) }, objects, pending } };

  // This clock alone counts: the one that stamped the marker may be another machine's.
  let adoptedMs = runtime.monotonicMs();
  const buckets: Pass = async function* (work) {
    yield* checkBuckets(work, progress);
    adoptedMs = runtime.monotonicMs();
  };

  /** A write that a bucket acknowledged before its wipe may be collecting its majority for this long. */
  const refillObjects: Pass = async function* (work, span) {
    const waitMs = adoptedMs + timing.recordDeadlineMs - runtime.monotonicMs();
    if (progress.recruits.length > 0 && span.after === undefined && waitMs > 0)
      await pause(runtime, waitMs, work.signal);
    yield* refill(work, progress, RECORDS, span);
  };
  const checking = (prefix: string): PassPlan => ({
    run: (work, span) => checkUploads(work, settings, prefix, span),
    splits: prefix,
  });
  const refilling = (prefix: string): PassPlan => ({
    run: (work, span) => refill(work, progress, prefix, span),
    splits: prefix,
  });
  const recheckAll: Pass = async function* (work, span) {
    if (!progress.isManifestLost) return;
    const terms = { work, width: widthOf(settings), within: span.within };
    yield* inPortions(span.walk(work, RECORDS, "majority"), terms, ({ name }, work, portion) =>
      recheck(work, name.slice(RECORDS.length), portion),
    );
  };
  const passes: Plan["passes"] = {
    buckets: { run: buckets },
    // Before the objects are checked, as the sweep keeps whatever shards that pass vouches for.
    "expire-objects": { run: expireObjects, splits: RECORDS },
    objects,
    uploads: checking(UPLOADS),
    parts: checking(PARTS),
    "refill-objects": { run: refillObjects, splits: RECORDS },
    "refill-uploads": refilling(UPLOADS),
    "refill-parts": refilling(PARTS),
    "refill-settings": refilling(SETTINGS),
    unlisted: { run: (work, span) => checkUnlisted(work, progress, settings, span), splits: SHARDS },
    recheck: { run: recheckAll, splits: RECORDS },
    promote: { run: (work) => promoteAll(work, progress) },
    pending,
    "expire-uploads": { run: abortOldUploads },
    ...sweepPassesOf(progress),
    // The catalog is a cache, so a failure to store it is no finding.
    catalog: {
      run: (work, span) => storePages(work, span, settings.deep ?? false),
      splits: RECORDS,
      onFailure: () => ({}),
    },
    "old-pages": { run: deleteOldPages, splits: CATALOG, onFailure: () => ({}) },
  };
  const manifest = new ManifestWriter(progress);
  return {
    passes,
    onStep: ({ expected }) => expected !== undefined && manifest.add(expected),
    flush: (work, isLast) => manifest.flush(work, isLast),
    shrink: listPieces,
  };
}

/** Each pass of a sweep counts on those before it, so the first failure in any range ends the sweep. */
function sweepPassesOf(progress: Progress): Plan["passes"] {
  const guarded = ({ run, splits }: PassPlan): PassPlan => ({
    splits,
    async *run(work, span) {
      if (!progress.isSweepStopped) yield* run(work, span, progress);
    },
    onFailure(error) {
      progress.isSweepStopped = true;
      return sweepStopped(error);
    },
  });
  return Object.fromEntries(Object.entries(SWEEP_PASSES).map(([name, pass]) => [name, guarded(pass)]));
}
