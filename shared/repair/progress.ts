/** How the passes of a scrub report what they have done, and how that adds up. */

import {
  type BytesByBucket,
  type Counts,
  type Finding,
  NO_COUNTS,
  type Progress,
  type SurveyTotals,
  type Totals,
  type Usage,
  type Within,
} from "../store/format/scrub.ts";
import type { Listed } from "../store/quorum/merge-pages.ts";
import type { Span } from "./ranges/span.ts";
import type { Work } from "./work.ts";

/** A write that a record points to. Unless its shards have been checked, a digest of them, and its key. */
export type Expected = readonly [write: string, digest: string, key: string];

/** One more thing that a pass has dealt with. */
export interface Step {
  /** Where the pass would resume. */
  readonly after?: string;
  readonly within?: Within;
  readonly counts?: Partial<Counts>;
  readonly findings?: readonly Finding[];
  readonly usage?: Partial<Usage>;
  readonly expected?: readonly Expected[];
  readonly evacuated?: number;
  readonly surveyed?: SurveyTotals;
}

/** Yields in order. Doing any of it twice is harmless. */
export type Pass = (work: Work, span: Span, progress?: Progress) => AsyncIterable<Step>;

const MAX_FINDINGS_OF_A_KIND = 100;
const MAX_DETAIL_CHARACTERS = 600;

export const newTotals = (): Totals => ({ counts: { ...NO_COUNTS }, findings: [] });
export const newProgress = (): Progress => ({ ...newTotals(), recruits: [] });

export function addStep(totals: Totals, step: Step): void {
  addTotals(totals, step);
  for (const { kind } of step.findings ?? []) totals.counts[kind]++;
}

/** Leaves them at zero. */
export function takeTotals(totals: Totals): Totals {
  const { counts, findings, usage, evacuated, surveyed } = totals;
  Object.assign(totals, newTotals(), { usage: undefined, evacuated: undefined, surveyed: undefined });
  return { counts, findings, usage, evacuated, surveyed };
}

/** As `addStep`, for findings that have been counted. */
export function addTotals(totals: Totals, more: Step): void {
  const { counts, findings } = totals;
  for (const [name, count] of Object.entries(more.counts ?? {})) counts[name as keyof Counts] += count;
  for (const finding of more.findings ?? []) {
    const listed = findings.filter(({ kind }) => kind === finding.kind).length;
    if (listed >= MAX_FINDINGS_OF_A_KIND && finding.bucket === undefined) continue;
    findings.push({ ...finding, detail: finding.detail.slice(0, MAX_DETAIL_CHARACTERS) });
  }
  if (more.evacuated) totals.evacuated = (totals.evacuated ?? 0) + more.evacuated;
  if (more.usage) totals.usage = sumOf(totals.usage ?? {}, more.usage);
  if (more.surveyed)
    totals.surveyed = totals.surveyed ? joinSurveyTotals(totals.surveyed, more.surveyed) : more.surveyed;
}

function joinSurveyTotals(a: SurveyTotals, b: SurveyTotals): SurveyTotals {
  const maxima = { ...a.maxima };
  for (const [name, figure] of Object.entries(b.maxima)) maxima[name] = Math.max(maxima[name] ?? 0, figure);
  return { sums: sumByName(a.sums, b.sums), maxima };
}

function sumOf(a: Partial<Usage>, b: Partial<Usage>): Usage {
  return {
    storedBytes: sumByName(a.storedBytes, b.storedBytes),
    checkedShardBytes: sumByName(a.checkedShardBytes, b.checkedShardBytes),
    repairedShardBytes: sumByName(a.repairedShardBytes, b.repairedShardBytes),
    waitingBytes: (a.waitingBytes ?? 0) + (b.waitingBytes ?? 0),
    waitingUntilMs: Math.max(a.waitingUntilMs ?? 0, b.waitingUntilMs ?? 0),
  };
}

type Figures = Readonly<Record<string, number>>;

export function sumByName(a: Figures = {}, b?: Figures): Figures {
  if (!b) return a;
  const sums = new Map(Object.entries(a));
  for (const [name, figure] of Object.entries(b)) sums.set(name, (sums.get(name) ?? 0) + figure);
  return Object.fromEntries(sums);
}

export function bytesIn(names: readonly Pick<Listed, "holders">[], sign: 1 | -1 = 1): BytesByBucket {
  const bytes = new Map<string, number>();
  for (const { member, sizeBytes } of names.flatMap(({ holders }) => holders))
    bytes.set(member.name, (bytes.get(member.name) ?? 0) + sign * sizeBytes);
  return Object.fromEntries(bytes);
}
