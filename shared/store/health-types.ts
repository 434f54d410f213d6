/** What the store says of its own state: in its health, its usage and its diagnosis. */
import type { ServiceTime } from "../acquisition/model/service-time.ts";

/**
 * - `up`: it answers, and votes.
 * - `down`: its last call failed.
 * - `read-only`: it answers, and takes no new data. Only `health` finds that out.
 * - `blank`: it has no sound marker, as after a wipe. It gets no writes and has no vote.
 * - `refilling`: a scrub has adopted it. It gets writes, and has no vote yet.
 * - `foreign`: its marker is another store's, or another bucket's.
 */
export type BucketState = "up" | "down" | "read-only" | "blank" | "refilling" | "foreign";

export interface BucketHealth {
  readonly name: string;
  readonly zone: string;
  readonly state: BucketState;
  /** Why it is not up. */
  readonly reason?: string;
}

/** What the layout has a bucket do. */
export interface Duty {
  /** Whether it holds records. */
  readonly votes: boolean;
  /** Whether it is being emptied. */
  readonly retiring: boolean;
  readonly weight: number;
  /** From 0 to 1: its part of the shards' bytes, for objects in the store's code. */
  readonly share: number;
}

export interface LayoutStatus {
  readonly format: number;
  readonly number: number;
  /** Set while a change is under way. */
  readonly stage?: "copy-records" | "move-shards" | "check";
}

/** A bucket's fitted model, and the times to a shard's first byte that follow from it. */
export interface Latency extends ServiceTime {
  readonly p50Ms: number;
  readonly p99Ms: number;
}

/** How much a store holds. */
export interface Usage {
  /** When, in ISO 8601. */
  readonly counted: string;
  readonly objects: number;
  readonly objectBytes: number;
  /** What that takes in each bucket, in shards and records. Old versions and what awaits the sweep count too. */
  readonly bucketBytes: Readonly<Record<string, number>>;
  /** The shards that the last scrub found unneeded, and when the last of them may be deleted. */
  readonly unswept?: { readonly bytes: number; readonly until?: string };
}

export interface HealthOptions {
  /** Counts the usage now, if the store is small. Otherwise it is the last scrub's. */
  readonly count?: boolean;
}

export interface Health {
  readonly usage?: Usage;
  /** The last scrub of the whole store that ran to its end, and how many objects and buckets it could not mend. */
  readonly lastScrub?: {
    readonly id: string;
    readonly ended: string;
    readonly deep: boolean;
    readonly degraded: number;
    readonly unrepairable: number;
  };
  /** `degraded`: some bucket is not up, or some repair is pending. `unavailable`: too few are up for a write. */
  readonly status: "ok" | "degraded" | "unavailable";
  readonly code: string;
  readonly layout?: LayoutStatus;
  /** How many keys are known to be short of shards, up to 1,000. */
  readonly pendingRepairs: number;
  /** `latency` is absent until reads, in this process or in a saved profile, have measured the bucket. */
  readonly buckets: readonly (BucketHealth & Partial<Duty> & { readonly latency?: Latency })[];
}

/** How many records need each encryption key: versions of objects, uploads, and parts. */
export interface KeyCensus {
  /** `held`: this process has the key. `writes`: it encrypts new writes with it. */
  readonly keys: readonly {
    readonly id: string;
    readonly records: number;
    readonly held: boolean;
    readonly writes: boolean;
  }[];
  readonly plaintext: number;
  /** False if time ran out or buckets failed, so that a key may be needed although its count is 0. */
  readonly complete: boolean;
}

/** What `anyk doctor` prints. */
export interface Diagnosis {
  /** Absent unless the store is encrypted, or this process has a key. */
  readonly encryption?: KeyCensus;
  /** Whether every bucket is up and honours conditional writes. */
  readonly healthy: boolean;
  readonly code: string;
  readonly layout?: LayoutStatus;
  readonly buckets: readonly (BucketHealth & Partial<Duty> & { readonly conditionalWrites: boolean })[];
  /** For each zone: whether objects in the store's code, and their records, outlive its loss, and if not, why. */
  readonly zones: readonly {
    readonly zone: string;
    readonly buckets: readonly string[];
    readonly canBeLost: boolean;
    readonly reason?: string;
  }[];
}
