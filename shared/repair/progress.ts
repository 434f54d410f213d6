/** What a scrub has done so far. These shapes are stored: docs/format.md describes them. */
import type { Recruit } from "./layout/adopt.ts";
import type { Work } from "./work.ts";

export interface ScrubSettings {
  /** Only the objects whose keys start so, or only the one with this key. Neither kind of scrub sweeps. */
  readonly prefix?: string;
  readonly key?: string;
  readonly deep?: boolean;
  readonly dryRun?: boolean;
  readonly bytesPerSecond?: number;
  /** Makes it a recode: the objects are moved to this code, and nothing else is done. */
  readonly code?: string;
}

const NO_COUNTS = {
  objects: 0,
  /** The sum of their sizes. */
  objectBytes: 0,
  shardsRebuilt: 0,
  recordsRepaired: 0,
  /** Downloaded to rebuild shards, and to check them. */
  bytes: 0,
  checkBytes: 0,
  recoded: 0,
  shardsSwept: 0,
  sweptBytes: 0,
  /** Tombstones, and the records of finished uploads. */
  recordsSwept: 0,
  /** Shards that nothing needs, and whose grace has yet to run out. */
  shardsWaiting: 0,
  /** Findings of each kind, listed or not. */
  repaired: 0,
  degraded: 0,
  unrepairable: 0,
  kept: 0,
};

export type Counts = typeof NO_COUNTS;

export interface Finding {
  /**
   * - `repaired`: it was damaged, and is mended; in a dry run, it would be.
   * - `degraded`: it cannot be checked or mended until some bucket is back.
   * - `unrepairable`: it has lost more than its code survives.
   * - `kept`: the sweep could not be sure, and left it.
   */
  readonly kind: "repaired" | "degraded" | "unrepairable" | "kept";
  /** What it is about, if not the store as a whole: an object, or a bucket. */
  readonly key?: string;
  readonly bucket?: string;
  readonly detail: string;
}

/** One more thing that a pass has dealt with. */
export interface Step {
  /** Where the pass would resume. */
  readonly after?: string;
  readonly counts?: Partial<Counts>;
  readonly findings?: readonly Finding[];
}

/** Yields in order. Doing any of it twice is harmless. */
export type Pass = (work: Work, after: string | undefined) => AsyncIterable<Step>;

export interface Tally {
  readonly counts: Counts;
  /** The first of each kind, so that a flood of one kind hides no other; and all about buckets. */
  readonly findings: Finding[];
}

/** The recruits that may yet be promoted by this scrub. The passes strike off those that may not. */
export interface Roll {
  recruits: Recruit[];
}

export interface Progress extends Tally, Roll {
  /** The pass under way, and the last name that it has dealt with. */
  pass?: string;
  after?: string;
}

const MAX_FINDINGS_OF_A_KIND = 100;
const MAX_DETAIL_CHARACTERS = 600;

export const newTally = (): Tally => ({ counts: { ...NO_COUNTS }, findings: [] });
export const newProgress = (): Progress => ({ ...newTally(), recruits: [] });

export function addStep({ counts, findings }: Tally, step: Step): void {
  for (const [name, count] of Object.entries(step.counts ?? {})) counts[name as keyof Counts] += count;
  for (const finding of step.findings ?? []) {
    if (++counts[finding.kind] > MAX_FINDINGS_OF_A_KIND && finding.bucket === undefined) continue;
    findings.push({ ...finding, detail: finding.detail.slice(0, MAX_DETAIL_CHARACTERS) });
  }
}
