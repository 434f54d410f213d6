/** Runs a stored scrub from its checkpoint, for as long as this process may. */

import type { Core } from "../../store/core.ts";
import { stagePlanOf } from "../layout/stage-job.ts";
import { surveyPlanOf } from "../layout/survey-job.ts";
import { rangesOf } from "../ranges/checkpoint.ts";
import { DEFAULT_WORKERS, type Job, MAX_WORKERS } from "../ranges/job.ts";
import { type Outcome, workOn, workOnAll } from "../ranges/run.ts";
import { keepAsLast } from "./last.ts";
import { ScrubLog } from "./log.ts";
import { planOf } from "./scrub.ts";

/** All that a worker needs to be told. */
export interface RangeMessage {
  readonly scrub: string;
  readonly range: string;
}

export interface RangeTerms {
  /** Makes the worker leave a checkpoint, and resolve to `paused`. */
  readonly stop: AbortSignal;
  /** The most ranges that the scrub may have at a time. */
  readonly workers: number;
  /** Has another worker call `runRange`. A message may arrive twice, late, or out of order. */
  send(message: RangeMessage): Promise<void>;
}

/** Runs all of its ranges in this process. When `stop` fires, each leaves a checkpoint. */
export function runScrub(
  core: Core,
  id: string,
  stop: AbortSignal,
  workers = DEFAULT_WORKERS,
): Promise<Outcome> {
  return workOnAll(jobOf(core, id, stop, workers));
}

/** The messages that start a scrub, or take up one that has stalled. */
export async function messagesOf(core: Core, scrub: string): Promise<RangeMessage[]> {
  return rangesOf(await new ScrubLog(core).read(scrub)).map(({ id }) => ({ scrub, range: id }));
}

/** Runs one range. After `paused` or an error, the same message must be delivered again. */
export function runRange(core: Core, { scrub, range }: RangeMessage, terms: RangeTerms): Promise<Outcome> {
  // Workers in several processes share the record by swaps, which format 1 lacks.
  const job = jobOf(core, scrub, terms.stop, core.cluster.format === 2 ? terms.workers : 1);
  return workOn({ ...job, dispatch: (other) => terms.send({ scrub, range: other }) }, range);
}

function jobOf(core: Core, id: string, signal: AbortSignal, workers: number): Omit<Job, "dispatch"> {
  const log = new ScrubLog(core);
  return {
    work: { core, signal },
    planOf({ settings }, own) {
      const { layout, survey } = settings;
      if (layout !== undefined) return survey ? surveyPlanOf(layout, survey) : stagePlanOf(layout);
      return {
        // So that whoever sees the scrub end finds its figures. They are not worth failing it for.
        onDone: (_, progress) => keepAsLast(core, { id, settings, progress }).catch(() => {}),
        ...planOf(core, settings, own),
      };
    },
    amend: (change) => log.amend(id, change),
    workers: Math.min(workers, MAX_WORKERS),
  };
}
