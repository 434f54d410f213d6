import { type Distribution, triangular, triangularQuantile } from "./triangular.ts";

type Bounds = readonly [low: number, high: number];

/**
 * How long a bucket takes to send some bytes: a set-up time plus a time per byte, triangular as in Xu's
 * section 5.3, except for a share of stragglers. They come an exponential time after the triangle ends.
 */
export interface ServiceTime {
  readonly setupMs: Bounds;
  readonly msPerByte: Bounds;
  readonly stragglerShare: number;
  /** How far past the triangle a straggler comes, on average. */
  readonly straggleMs: number;
}

const LEAST_WIDTH_MS = 1e-6;
/** Fewer than one straggler in 20,000 is later than this many times their mean. */
const LAST_STRAGGLER = 10;

/** What a cold process assumes: S3 within a region, with a median of 27 ms and 50 to 100 MB/s a connection. */
export const REMOTE_PRIOR: ServiceTime = {
  setupMs: [5, 49],
  msPerByte: [1 / 100_000, 1 / 50_000],
  stragglerShare: 0.12,
  straggleMs: 30,
};

/** What it assumes of a bucket in another zone. */
export const OTHER_ZONE_PRIOR: ServiceTime = { ...REMOTE_PRIOR, setupMs: [25, 89] };

/** What it assumes of a directory. */
export const LOCAL_PRIOR: ServiceTime = {
  setupMs: [0.1, 0.5],
  msPerByte: [1 / 2_000_000, 1 / 1_000_000],
  stragglerShare: 0,
  straggleMs: 0,
};

/** The set-up time of the fetch that a share `p` of fetches beat. */
export function setupMsAt({ setupMs, stragglerShare, straggleMs }: ServiceTime, p: number): number {
  const usual = 1 - stragglerShare;
  if (p <= usual) return triangularQuantile(setupMs[0], setupMs[1], p / usual);
  return setupMs[1] - straggleMs * Math.log((1 - p) / stragglerShare);
}

/** The time per byte of that same fetch. */
export function msPerByteAt({ msPerByte, stragglerShare }: ServiceTime, p: number): number {
  return triangularQuantile(msPerByte[0], msPerByte[1], Math.min(1, p / (1 - stragglerShare)));
}

/** The time that a share `p` of fetches of this size stay under. */
export const quantileMs = (time: ServiceTime, bytes: number, p: number): number =>
  setupMsAt(time, p) + bytes * msPerByteAt(time, p);

/** The ends of the triangle for a fetch of this size: Xu's a and b. */
export const triangleMs = ({ setupMs, msPerByte }: ServiceTime, bytes: number): Bounds => [
  setupMs[0] + bytes * msPerByte[0],
  setupMs[1] + bytes * msPerByte[1],
];

/** The time of a fetch of this size, stragglers included. */
export function distributionOf(time: ServiceTime, bytes: number): Distribution {
  const [low, end] = triangleMs(time, bytes);
  const body = triangular(low, Math.max(end, low + LEAST_WIDTH_MS));
  const share = time.stragglerShare;
  const straggleMs = Math.max(time.straggleMs, LEAST_WIDTH_MS);
  const stillOut = (t: number) => share * Math.exp(-Math.max(0, t - body.high) / straggleMs);
  return {
    low,
    high: body.high + LAST_STRAGGLER * straggleMs,
    cdf: (t) => (1 - share) * body.cdf(t) + share - stillOut(t),
    pdf: (t) => (t <= body.high ? (1 - share) * body.pdf(t) : stillOut(t) / straggleMs),
  };
}
