/** Carries out a plan from one process. Stopped at any point, it is planned and applied again, and goes on. */

import type { Stage } from "../../store/format/layout.ts";
import type { Finding } from "../../store/format/scrub.ts";
import { isVoter } from "../../store/quorum/quorum.ts";
import { DEFAULT_WORKERS } from "../ranges/job.ts";
import { workInMemory } from "../ranges/run.ts";
import type { Work } from "../work.ts";
import { beginChange, requireAcceptable, requireCourse } from "./change.ts";
import type { Plan } from "./plan.ts";
import { needsRenaming, renameBuckets } from "./rename.ts";
import { type StageListeners, stagePlanOf } from "./stage-job.ts";
import { addTotals, newStageTotals, type StageTotals } from "./stages.ts";
import { announce, currentLayout, Overtaken } from "./steps.ts";
import { survey } from "./survey.ts";
import { isHeadedFor } from "./target.ts";
import { UPGRADE_WAIT_MS, upgrade } from "./upgrade.ts";

export interface ApplyOptions {
  /** Whether the plan may survive less than today's layout. */
  readonly allowWeaker?: boolean;
  /** Hears that a stage begins, with a wait for every server to learn of it. */
  onStage?(stage: Stage | "upgrade" | "rename", waitMs: number): void;
  /** Hears of what the move to safe names had to leave. */
  onFinding?(finding: Finding): void;
  onProgress?(step: Partial<StageTotals>): void;
}

export async function applyPlan(work: Work, plan: Plan, options: ApplyOptions = {}): Promise<StageTotals> {
  await requireAcceptable(work, plan, options.allowWeaker);
  const all = newStageTotals();
  await startChange(work, plan, options);
  await runStages(work, plan, all, options);
  if (work.core.cluster.members.some(needsRenaming)) {
    await startChange(work, plan, options);
    await runStages(work, plan, all, options);
  }
  return all;
}

/** All that comes before the stages of an acceptable plan. If buckets still need renaming after those, it is due again. */
export async function startChange(work: Work, plan: Plan, options: ApplyOptions): Promise<void> {
  const { cluster } = work.core;
  // Renaming needs every voter, so one that is dead and retiring has to be replaced before it.
  const hasDeadVoter = plan.buckets.some(
    ({ name, after, state }) => isVoter(cluster.layout, name) && !after && state !== "up",
  );
  const renames = !hasDeadVoter && cluster.members.some(needsRenaming);
  await (renames ? upgradeAndRename(work, options) : upgradeIfDue(work, options));
  const amended = renames ? await withHiddenObjects(work, plan) : plan;
  while (!(await unlessOvertaken(beginChange(work, amended))));
}

/** The plan could not count the shards of objects that plain names hid. */
async function withHiddenObjects(work: Work, plan: Plan): Promise<Plan> {
  const layout = await currentLayout(work);
  if (layout.change || !isHeadedFor(layout, plan.target)) return plan;
  const target = { ...plan.target, buckets: layout.buckets };
  return { ...plan, layout, target, moves: (await survey(work, target)).moves };
}

async function runStages(work: Work, plan: Plan, all: StageTotals, options: ApplyOptions): Promise<void> {
  for (;;) {
    const { layout } = await announce(work);
    requireCourse(layout, plan.target);
    const { change, number } = layout;
    if (!change) break;
    const listeners: StageListeners = {
      onWait: (waitMs) => options.onStage?.(change.stage, waitMs),
      onProgress(step) {
        addTotals(all, step);
        options.onProgress?.(step);
      },
    };
    await unlessOvertaken(
      workInMemory({ work, workers: DEFAULT_WORKERS, planOf: () => stagePlanOf(number, listeners) }, {}),
    );
  }
}

/** These come first, since plain names may hide records from the listings that every stage rests on. */
export async function upgradeAndRename(work: Work, options: ApplyOptions): Promise<void> {
  await upgradeIfDue(work, options);
  const findings = await renameBuckets(work, (_, waitMs) => options.onStage?.("rename", waitMs));
  for (const finding of findings) options.onFinding?.(finding);
}

async function upgradeIfDue(work: Work, options: ApplyOptions): Promise<void> {
  if (work.core.cluster.format === 2) return;
  options.onStage?.("upgrade", UPGRADE_WAIT_MS);
  await upgrade(work);
}

/** Resolves to false if another run took the step first. */
const unlessOvertaken = (step: Promise<unknown>) =>
  step.then(
    () => true,
    (error: unknown) => (error instanceof Overtaken ? false : Promise.reject(error)),
  );
