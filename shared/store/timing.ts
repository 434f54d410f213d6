export interface Timing {
  /** The longest wait for a bucket to read or store a record, a marker or a listing. */
  readonly recordDeadlineMs: number;
  /** The longest wait for a bucket that still answers to store a shard. */
  readonly shardDeadlineMs: number;
  /** How much longer a healthy bucket gets once enough of the others have answered. */
  readonly lingerMs: number;
  /** How often a bucket in use has its marker read again. */
  readonly recheckMs: number;
  /** A write that takes longer cannot commit, since a sweep may by then have taken its shards. */
  readonly maxWriteMs: number;
  /** How long a sweep waits after it first finds something unneeded, for reads and writes under way. */
  readonly graceMs: number;
  /** How long a multipart upload stays open. */
  readonly maxUploadMs: number;
}

/** A voter's answer counts only this long after its marker was asked for. A change of layout waits that out. */
export const leaseMsOf = ({ recheckMs, lingerMs }: Timing) => Math.max(3 * recheckMs, lingerMs);

const HOUR_MS = 3_600_000;

export const DEFAULT_TIMING: Timing = {
  recordDeadlineMs: 10_000,
  shardDeadlineMs: 60_000,
  lingerMs: 2000,
  recheckMs: 5000,
  maxWriteMs: 12 * HOUR_MS,
  graceMs: 24 * HOUR_MS,
  maxUploadMs: 7 * 24 * HOUR_MS,
};
