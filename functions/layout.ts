/** Carries out a deployment's change of buckets, as much of it at a time as one invocation can. */
import { AnykError } from "../shared/errors.ts";
import { beginChange, endStage, planChange, requireAcceptable } from "../shared/repair/layout/change.ts";
import { needsRenaming } from "../shared/repair/layout/rename.ts";
import { addTotals, newStageTotals, runStage, type StageTotals } from "../shared/repair/layout/stages.ts";
import { announce, Overtaken } from "../shared/repair/layout/steps.ts";
import type { Wanted } from "../shared/repair/layout/target.ts";
import { pause, type Work } from "../shared/repair/work.ts";
import { log } from "./telemetry.ts";

const BY_HAND = "run anyk layout --config FILE --apply, with the functions' ANYK_CONFIG in FILE";

/** With neither, it goes on with the change that the store has, from the start of its stage. */
export interface LayoutJob {
  /** Starts towards the config. */
  readonly begin?: { readonly allowWeaker: boolean };
  /** How far the pass of one layout's stage has come. */
  readonly cursor?: Cursor;
}

interface Cursor {
  readonly number: number;
  after?: string;
  readonly totals: StageTotals;
}

/** Resolves to what another invocation must do, once the work's signal fires or a stage ends; or else to nothing. */
export async function changeLayout(work: Work, config: readonly Wanted[], job: LayoutJob) {
  try {
    return job.begin ? await begin(work, config, job.begin.allowWeaker) : await advance(work, job.cursor);
  } catch (error) {
    if (error instanceof Overtaken) return job;
    if (!work.signal?.aborted) throw error;
    throw new AnykError("timeout", `a step of the layout's change is too long for a function; ${BY_HAND}`);
  }
}

async function begin(work: Work, config: readonly Wanted[], allowWeaker: boolean): Promise<LayoutJob> {
  // Plain names can hide records from a listing, and a move would leave their shards behind.
  if (work.core.cluster.members.some(needsRenaming)) {
    throw new AnykError("needs-upgrade", `the store's upgrade from format 1 is not finished; ${BY_HAND}`);
  }
  const plan = await planChange(work, config);
  await requireAcceptable(work, plan, allowWeaker);
  await beginChange(work, plan);
  return {};
}

async function advance(work: Work, given: Cursor | undefined): Promise<LayoutJob | undefined> {
  const { layout, waitMs } = await announce(work);
  const { number, change, buckets } = layout;
  log.info("the layout", { number, stage: change?.stage ?? "done", buckets, ...given?.totals });
  if (!change) return undefined;
  const isResumed = given?.number === number;
  const cursor: Cursor = isResumed ? structuredClone(given) : { number, totals: newStageTotals() };
  const from = cursor.after;
  if (!isResumed) await pause(work.core.cluster.runtime, waitMs, work.signal);
  try {
    for await (const step of runStage(work, layout, { after: from })) {
      addTotals(cursor.totals, step);
      cursor.after = step.after;
    }
    await endStage(work, layout, cursor.totals);
    return {};
  } catch (error) {
    // With no progress, one object that outlasts a function would have it invoke itself for ever.
    if (work.signal?.aborted && cursor.after !== from) return { cursor };
    throw error;
  }
}
