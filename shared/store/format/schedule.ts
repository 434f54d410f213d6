/** The record by which scheduled scrubs take turns. docs/format.md describes it. */
import { SETTINGS } from "./names.ts";

export const SCHEDULE = `${SETTINGS}upkeep`;

type Depth = "shallow" | "deep";

export interface ScheduleRecord {
  /** When a schedule last asked for each. */
  readonly askedMs: Partial<Record<Depth, number>>;
  /** What starts once no scheduled scrub is running. */
  readonly due?: Depth;
  /** The scheduled scrub that has not been seen to end, and when a process last took it up. */
  readonly current?: { readonly id: string; readonly deep: boolean; readonly claimedMs: number };
}
