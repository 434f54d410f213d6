/**
 * A change of layout, as steps that any process can take up: all that they know is in the layout itself.
 *
 *   beginChange, then while the layout has a change:  announce, wait, visit all records, endStage.
 */
import { loadCode } from "../../codes/catalog.ts";
import { AnykError } from "../../errors.ts";
import { FIRST_FORMAT_2_LAYOUT, type Layout, type Stage } from "../../store/format/layout.ts";
import { survivalOfRecords } from "../../store/survival.ts";
import { pause, type Work } from "../work.ts";
import { admit, examineAll, requireReady, vetNewcomers } from "./admit.ts";
import { type Plan, planOf } from "./plan.ts";
import { needsRenaming } from "./rename.ts";
import type { StageTotals } from "./stages.ts";
import { announce, currentLayout, takeStep } from "./steps.ts";
import { type Survey, survey } from "./survey.ts";
import { isHeadedFor, type Target, targetOf, type Wanted } from "./target.ts";

/** Reads every record, and changes nothing. `config` must list the buckets that the store was opened with. */
export async function planChange(
  work: Work,
  config: readonly Wanted[],
  onRecord?: () => void,
): Promise<Plan> {
  const { cluster, code } = work.core;
  targetOf(cluster.layout, config, code.tolerance); // Names a missing bucket before its absence fails a read.
  const layout = await currentLayout(work);
  const found = await survey(work, targetOf(layout, config, code.tolerance), onRecord);
  return planFrom(work, config, layout, found);
}

/** As `planChange`, given a survey of that layout. */
export async function planFrom(
  work: Work,
  config: readonly Wanted[],
  layout: Layout,
  found: Survey,
): Promise<Plan> {
  const { cluster, code } = work.core;
  const others = [...found.codes.keys()].filter((name) => name !== code.name).sort();
  const codes = [code, ...(await Promise.all(others.map(loadCode)))];
  // Objects in a wider code keep the voters that they have, and gain none.
  const today = survivalOfRecords(
    (layout.nextVoters ?? layout.voters).map((name) => cluster.named(name)),
  ).buckets;
  const tolerance = Math.max(code.tolerance, ...codes.map((each) => Math.min(each.tolerance, today)));
  const target = targetOf(layout, config, tolerance);
  // A bucket that is being renamed is in no plan's way: applying the plan finishes that.
  const buckets = (await examineAll(work, layout, target)).map(({ name, zone, ...health }) =>
    health.state === "refilling" && cluster.named(name).marker?.renaming
      ? { name, zone, state: "up" as const }
      : { name, zone, ...health },
  );
  const plan = planOf({ format: cluster.format, layout, target, buckets, codes, survey: found });
  return { ...plan, isDone: plan.isDone && !cluster.members.some(needsRenaming) };
}

/** Throws unless the plan can be applied, and may be. It tries the new buckets, and makes their folders. */
export async function requireAcceptable(work: Work, plan: Plan, allowWeaker = false): Promise<void> {
  const { obstacles, weaker } = plan;
  if (obstacles.length > 0)
    throw new AnykError("invalid-config", `the layout cannot change: ${obstacles.join("; ")}`);
  if (weaker.length > 0 && !allowWeaker) {
    throw new AnykError("invalid-config", `${weaker.join("; ")}. If that is meant, add --allow-weaker`);
  }
  await vetNewcomers(work, plan.layout, plan.target);
}

/** Takes the first step of an acceptable plan on a store in format 2, unless the store is on its way there. */
export async function beginChange(work: Work, { layout: planned, target, moves }: Plan): Promise<void> {
  const { layout, waitMs } = await announce(work);
  const wasBegun = layout.change || layout.number > Math.max(planned.number, FIRST_FORMAT_2_LAYOUT);
  if (isHeadedFor(layout, target) && (wasBegun || moves.shards === 0)) return;
  requireCourse(layout, { ...planned, voters: planned.nextVoters ?? planned.voters });

  // A bucket that has only just lost its vote may be about to be emptied, to get it back.
  if (layout.change) await pause(work.core.cluster.runtime, waitMs, work.signal);
  await admit(work, layout, target);
  const keepsVoters = target.voters.toSorted().join() === layout.voters.toSorted().join();
  await takeStep(work, layout, {
    buckets: target.buckets,
    voters: layout.voters,
    ...(!keepsVoters && { nextVoters: target.voters }),
    change: { stage: keepsVoters ? "move-shards" : "copy-records", owed: target.owed },
  });
}

/** Stops a run whose plan was made for a layout that another config has changed since. */
export function requireCourse(layout: Layout, course: Pick<Target, "buckets" | "voters">): void {
  if (isHeadedFor(layout, course)) return;
  throw new AnykError("busy", "another config has changed the layout meanwhile; look at the plan again");
}

/** Takes the next step, given the totals of a pass over all the records. */
export async function endStage(work: Work, layout: Layout, totals: StageTotals): Promise<void> {
  const { buckets, voters, nextVoters = voters, change } = layout;
  if (!change) return;
  if (totals.failed > 0) {
    const what = `${totals.failed} of ${totals.records} records are in the way`;
    const remedy = "run it again when their buckets answer, or after deleting objects that are lost";
    throw new AnykError(
      "unavailable",
      `the change is not finished, as ${what}; ${remedy}. ${totals.failures.join("; ")}`,
    );
  }
  await requireReady(work, nextVoters);
  const stage = stageAfter(layout, totals);
  const next = stage
    ? { buckets, change: { ...change, stage } }
    : { buckets: buckets.filter(({ retiring }) => !retiring) };
  await takeStep(work, layout, { ...next, voters: nextVoters });
}

/** A conditional write that began before a move can bring the old placement back, so the last pass must find none. */
function stageAfter({ change, buckets }: Layout, { shards, evacuated }: StageTotals): Stage | undefined {
  if (change?.stage === "copy-records") return "move-shards";
  const isInDoubt =
    change?.stage === "check" ? evacuated > 0 : shards > 0 || buckets.some(({ retiring }) => retiring);
  return isInDoubt ? "check" : undefined;
}
