/** How the passes of a scrub report what they have done, and how that adds up. */
import { type Counts, type Finding, NO_COUNTS, type Progress, type Totals } from "../store/format/scrub.ts";
import type { Work } from "./work.ts";

/** One more thing that a pass has dealt with. */
export interface Step {
  /** Where the pass would resume. */
  readonly after?: string;
  readonly counts?: Partial<Counts>;
  readonly findings?: readonly Finding[];
}

/** Yields in order. Doing any of it twice is harmless. */
export type Pass = (work: Work, after: string | undefined) => AsyncIterable<Step>;

const MAX_FINDINGS_OF_A_KIND = 100;
const MAX_DETAIL_CHARACTERS = 600;

export const newTotals = (): Totals => ({ counts: { ...NO_COUNTS }, findings: [] });
export const newProgress = (): Progress => ({ ...newTotals(), recruits: [] });

export function addStep({ counts, findings }: Totals, step: Step): void {
  // A scrub that an earlier release began lacks the newer counts.
  for (const [name, count] of Object.entries(step.counts ?? {}) as [keyof Counts, number][])
    counts[name] = (counts[name] ?? 0) + count;
  for (const finding of step.findings ?? []) {
    counts[finding.kind]++;
    if (counts[finding.kind] > MAX_FINDINGS_OF_A_KIND && finding.bucket === undefined) continue;
    findings.push({ ...finding, detail: finding.detail.slice(0, MAX_DETAIL_CHARACTERS) });
  }
}
