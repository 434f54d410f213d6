/** A scrub's record. These shapes are the stored format: docs/format.md describes them. */
import { SCRUBS } from "./names.ts";

export interface ScrubRecord {
  readonly id: string;
  readonly settings: ScrubSettings;
  readonly state: "running" | "done" | "failed" | "cancelled";
  /** Who works on it, in a record without `progress.ranges`. */
  readonly runner?: string;
  readonly startedMs: number;
  readonly updatedMs: number;
  readonly progress: Progress;
  readonly error?: string;
}

export interface ScrubSettings {
  /** Only the objects whose keys start so, or only the one with this key. Neither kind of scrub sweeps. */
  readonly prefix?: string;
  readonly key?: string;
  readonly deep?: boolean;
  readonly dryRun?: boolean;
  readonly bytesPerSecond?: number;
  /** Makes it a recode: the objects are moved to this code, and nothing else is done. */
  readonly code?: string;
  /** Makes it the stage of the layout with this number, and nothing else. */
  readonly layout?: number;
  /** With `layout`: it changes nothing, and adds up what a change to these buckets would move. */
  readonly survey?: readonly {
    readonly name: string;
    readonly zone: string;
    readonly votes?: boolean;
    readonly retire?: boolean;
    readonly weight?: number;
  }[];
  /** A schedule started it. Nobody has then looked whether a folder with no marker is a disk that is not mounted. */
  readonly unattended?: boolean;
}

export const LAST_SCRUB = `${SCRUBS}last`;

/** What the latest scrub of the whole store found. */
export interface LastScrub extends Pick<Counts, "objects" | "objectBytes" | "degraded" | "unrepairable"> {
  readonly id: string;
  readonly endedMs: number;
  readonly deep: boolean;
  /** Of shards and objects' records, by the name of the bucket. */
  readonly bucketBytes: BytesByBucket;
  /** The shards that nothing needs, and when the last of their graces ends. Absent if the sweep was stopped. */
  readonly unswept?: { readonly bytes: number; readonly untilMs?: number };
}

export const NO_COUNTS = {
  objects: 0,
  /** The sum of their sizes, and of their old versions'. */
  objectBytes: 0,
  shardsRebuilt: 0,
  recordsRepaired: 0,
  /** Downloaded to rebuild shards, and to check them. */
  bytes: 0,
  checkBytes: 0,
  recoded: 0,
  /** By lifecycle rules: objects deleted, old versions and delete markers removed, and uploads aborted. */
  expired: 0,
  versionsRemoved: 0,
  uploadsAborted: 0,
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
   * - `kept`: the sweep or a lifecycle rule could not be sure, and left it.
   */
  readonly kind: "repaired" | "degraded" | "unrepairable" | "kept";
  /** What it is about, if not the store as a whole: an object, or a bucket. */
  readonly key?: string;
  readonly bucket?: string;
  readonly detail: string;
}

export interface Totals {
  readonly counts: Counts;
  /** The first of each kind, so that a flood of one kind hides no other; and all about buckets. */
  readonly findings: Finding[];
  usage?: Usage;
  /** In a stage of a layout's change: the shards taken off retiring buckets. */
  evacuated?: number;
  /** What a survey has found. */
  surveyed?: SurveyTotals;
}

export interface SurveyTotals {
  readonly sums: Readonly<Record<string, number>>;
  readonly maxima: Readonly<Record<string, number>>;
}

export type BytesByBucket = Readonly<Record<string, number>>;

/** What the listings of a scrub of the whole store add up to. */
export interface Usage {
  /** Of objects' records, less all that the sweep has deleted. */
  readonly storedBytes: BytesByBucket;
  /** Of shards, as listed to be checked, and as listed again by the sweep, after their repairs. */
  readonly checkedShardBytes?: BytesByBucket;
  readonly repairedShardBytes?: BytesByBucket;
  /** Of shards that nothing needs, and the time from which a sweep may delete the last of them. */
  readonly waitingBytes: number;
  readonly waitingUntilMs: number;
}

/** A bucket that is being refilled. If it is wiped again meanwhile, it gets another epoch. */
export interface RefillTarget {
  readonly bucket: string;
  readonly epoch: string;
}

export interface RefillState {
  /** The buckets that this scrub is refilling and may yet promote. One that misses a record is removed. */
  recruits: RefillTarget[];
}

export interface Progress extends Totals, RefillState {
  /** The pass under way. */
  pass?: string;
  /** What is left of that pass. Without it, that is all the names past `after`. */
  ranges?: readonly Range[];
  after?: string;
  /** Set once a range of the sweep has failed, so that its later passes are left out. */
  isSweepStopped?: boolean;
  /** The pieces of the manifest so far, and whether some piece could not be stored or read. */
  manifest?: readonly ManifestPiece[];
  isManifestLost?: boolean;
}

/** The names past `after`, up to and with `until`. One worker has it at a time, and moves `after` on. */
export interface Range {
  readonly id: string;
  readonly after?: string;
  readonly until?: string;
  readonly within?: Within;
  /** Who works on it, if anyone does. */
  readonly runner?: string;
  /** When it was last claimed, saved or handed out. */
  readonly touchedMs: number;
  /** The id of its last checkpoint, so that one which is sent twice counts once. */
  readonly checkpoint?: string;
  /** How many runs in a row have ended where they began. */
  readonly fruitlessRuns?: number;
}

/** How far a pass has come inside a large object. It means nothing once `after` has reached that name. */
export interface Within {
  readonly name: string;
  /** The end of the last portion that is done. */
  readonly after: string;
  /** The kinds of finding that the object has had, so that it has one of each. */
  readonly kinds: readonly Finding["kind"][];
}

/** `isNeeded`: some of its writes have not been checked one by one. `isList`: it names other pieces. */
export type ManifestPiece = readonly [
  bucket: string,
  name: string,
  entries: number,
  isNeeded: boolean,
  isList?: true,
];
