/** Deletes what nothing points to. It runs only while every bucket answers, and keeps whatever is in doubt. */
import { messageOf } from "../../errors.ts";
import { NOTES, PARTS, RECORDS, SHARDS, UPLOADS } from "../../store/format/names.ts";
import type { Totals } from "../../store/format/scrub.ts";
import { addStep, newTotals, type Pass, type Step } from "../progress.ts";
import { Span } from "../ranges/span.ts";
import type { Work } from "../work.ts";
import {
  sweepNotes,
  sweepParts,
  sweepProbes,
  sweepScrubs,
  sweepTombstones,
  sweepUploads,
} from "./records.ts";
import { sweepShards } from "./shards.ts";

/** Hears the buckets' time afresh. Every later step holds this machine's clock against it. */
const sweepFirst: Pass = async function* (work, span, progress) {
  await work.core.clock.ask();
  yield* sweepShards(work, span, progress);
};

/** In order: shards go before the records that lead to them, and notes after all that they are about. */
export const SWEEP_PASSES: Record<string, { run: Pass; splits?: string }> = {
  "sweep-shards": { run: sweepFirst, splits: SHARDS },
  "sweep-tombstones": { run: sweepTombstones, splits: RECORDS },
  "sweep-parts": { run: sweepParts, splits: PARTS },
  "sweep-uploads": { run: sweepUploads, splits: UPLOADS },
  "sweep-probes": { run: sweepProbes },
  "sweep-scrubs": { run: sweepScrubs },
  "sweep-notes": { run: sweepNotes, splits: NOTES },
};

export const sweepStopped = (error: unknown): Step => ({
  findings: [{ kind: "kept", detail: `the sweep stopped: ${messageOf(error)}` }],
});

/** A sweep alone, without the checks and repairs that a scrub does first. */
export async function sweep(work: Work): Promise<Totals> {
  const totals = newTotals();
  const startedMs = work.core.cluster.runtime.nowMs();
  try {
    for (const { run } of Object.values(SWEEP_PASSES)) {
      for await (const step of run({ ...work, startedMs }, new Span())) addStep(totals, step);
    }
  } catch (error) {
    work.signal?.throwIfAborted();
    addStep(totals, sweepStopped(error));
  }
  return totals;
}
