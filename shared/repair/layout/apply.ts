/** Carries out a plan from one process. Stopped at any point, it is planned and applied again, and goes on. */
import type { Stage } from "../../store/format/layout.ts";
import type { Finding } from "../../store/format/scrub.ts";
import { pause, type Work } from "../work.ts";
import { beginChange, endStage, requireAcceptable, requireCourse } from "./change.ts";
import type { Plan } from "./plan.ts";
import { renameBuckets } from "./rename.ts";
import { addTotals, newStageTotals, runStage, type StageTotals } from "./stages.ts";
import { announce, Overtaken } from "./steps.ts";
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
  await upgradeAndRename(work, options);
  while (!(await unlessOvertaken(beginChange(work, plan))));

  for (;;) {
    const { layout, waitMs } = await announce(work);
    requireCourse(layout, plan.target);
    const { change } = layout;
    if (!change) break;
    options.onStage?.(change.stage, waitMs);
    await pause(work.core.cluster.runtime, waitMs, work.signal);
    const pass = async () => {
      const totals = newStageTotals();
      for await (const step of runStage(work, layout)) {
        addTotals(totals, step);
        addTotals(all, step);
        options.onProgress?.(step);
      }
      await endStage(work, layout, totals);
    };
    await unlessOvertaken(pass());
  }
  return all;
}

/** These come first, since plain names may hide records from the listings that every stage rests on. */
export async function upgradeAndRename(work: Work, options: ApplyOptions): Promise<void> {
  if (work.core.cluster.format === 1) {
    options.onStage?.("upgrade", UPGRADE_WAIT_MS);
    await upgrade(work);
  }
  const findings = await renameBuckets(work, (_, waitMs) => options.onStage?.("rename", waitMs));
  for (const finding of findings) options.onFinding?.(finding);
}

/** Resolves to false if another run took the step first. */
const unlessOvertaken = (step: Promise<void>) =>
  step.then(
    () => true,
    (error: unknown) => (error instanceof Overtaken ? false : Promise.reject(error)),
  );
