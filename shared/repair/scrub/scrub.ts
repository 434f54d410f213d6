/** A scrub is a list of passes. Its progress is plain data, so any process can take it up from there. */

import { setMaxListeners } from "node:events";
import { AnykError } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import { PARTS, RECORDS, SETTINGS, UPLOADS } from "../../store/format/names.ts";
import type { Progress, RefillState, ScrubSettings } from "../../store/format/scrub.ts";
import { leaseMsOf } from "../../store/timing.ts";
import type { Cancellable } from "../../store/types.ts";
import { checkBuckets, promoteAll, refill } from "../layout/refill.ts";
import { addStep, newProgress, type Pass } from "../progress.ts";
import { SWEEP_PASSES, sweepStopped } from "../sweep/sweep.ts";
import { pacer, pause, type Work } from "../work.ts";
import { checkObjects, checkPending, checkUploads } from "./check.ts";
import { abortOldUploads, expireObjects } from "./lifecycle.ts";
import { checkUnlisted, Seen } from "./unlisted.ts";

const ATTEMPTS = 4;
const BACKOFF_MS = 250;

interface Resumption extends Cancellable {
  readonly progress?: Progress;
  /** When its first run began. */
  readonly startedMs?: number;
}

/**
 * Checks, repairs and sweeps. It updates `progress` as it goes, and resumes from it. It rejects when the
 * signal fires, or when no majority will list the records; anything less is a finding.
 */
export async function scrub(
  core: Core,
  settings: ScrubSettings = {},
  { progress = newProgress(), startedMs = core.cluster.runtime.nowMs(), signal }: Resumption = {},
): Promise<Progress> {
  const { dryRun, bytesPerSecond } = settings;
  if (signal) setMaxListeners(0, signal);
  const limit = bytesPerSecond ? pacer(core.cluster.runtime, bytesPerSecond, signal) : undefined;
  const work = { core, dryRun, unattended: settings.unattended, signal, startedMs, ...limit };
  const passes = Object.entries(passesOf(core, settings, progress));
  const resumeAt = passes.findIndex(([name]) => name === progress.pass);

  for (const [name, pass] of passes.slice(Math.max(0, resumeAt))) {
    if (name !== progress.pass) Object.assign(progress, { pass: name, after: undefined });
    const isSweep = name in SWEEP_PASSES;
    try {
      await runWithRetries(work, pass, progress, isSweep ? 1 : ATTEMPTS);
    } catch (error) {
      if (signal?.aborted || !isSweep) throw error;
      addStep(progress, sweepStopped(error));
      break;
    }
  }
  return progress;
}

async function runWithRetries(work: Work, pass: Pass, progress: Progress, attempts: number): Promise<void> {
  for (let failures = 0; ; ) {
    try {
      for await (const step of pass(work, progress.after)) {
        addStep(progress, step);
        progress.after = step.after;
        failures = 0;
        work.signal?.throwIfAborted();
      }
      return;
    } catch (error) {
      failures++;
      if (!(error instanceof AnykError) || failures >= attempts) throw error;
      await pause(work.core.cluster.runtime, BACKOFF_MS * 4 ** (failures - 1), work.signal);
    }
  }
}

function passesOf({ cluster }: Core, settings: ScrubSettings, refilling: RefillState): Record<string, Pass> {
  const { runtime, timing } = cluster;
  const seen = new Seen();
  const objects: Pass = (work, after) =>
    checkObjects({ ...work, onListed: (key, record) => seen.add(key, record) }, settings, after);
  const pending: Pass = (work, after) => checkPending(work, settings, after);
  if (settings.code) return { recode: objects };
  if (settings.prefix || settings.key !== undefined)
    return { buckets: (work) => checkBuckets(work), objects, pending };

  // This clock alone counts: the one that stamped the marker may be another machine's.
  let adoptedMs = runtime.monotonicMs();
  const buckets: Pass = async function* (work) {
    yield* checkBuckets(work, refilling);
    adoptedMs = runtime.monotonicMs();
  };

  /** A write that a bucket acknowledged before its wipe may be collecting its majority for this long. */
  const refillObjects: Pass = async function* (work, after) {
    const waitMs = adoptedMs + Math.max(timing.recordDeadlineMs, leaseMsOf(timing)) - runtime.monotonicMs();
    if (refilling.recruits.length > 0 && after === undefined && waitMs > 0)
      await pause(runtime, waitMs, work.signal);
    yield* refill(work, refilling, RECORDS, after);
  };
  return {
    buckets,
    objects,
    uploads: (work, after) => checkUploads(work, settings, UPLOADS, after),
    parts: (work, after) => checkUploads(work, settings, PARTS, after),
    "refill-objects": refillObjects,
    "refill-uploads": (work, after) => refill(work, refilling, UPLOADS, after),
    "refill-parts": (work, after) => refill(work, refilling, PARTS, after),
    "refill-settings": (work, after) => refill(work, refilling, SETTINGS, after),
    unlisted: (work, after) => checkUnlisted(work, refilling, { seen, deep: settings.deep ?? false, after }),
    promote: (work) => promoteAll(work, refilling),
    pending,
    "expire-objects": expireObjects,
    "expire-uploads": abortOldUploads,
    ...SWEEP_PASSES,
  };
}
