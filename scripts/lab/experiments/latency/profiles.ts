/** How the injected buckets behave. */
import type { Random } from "../harness/random.ts";

export interface Profile {
  firstByteMs(random: Random): number;
  /** What all of one reader's connections share. */
  readonly linkMBps?: number;
  /** One bucket takes this many times as long, for its first byte and for every other. */
  readonly slowdown?: number;
}

export const CONNECTION_MBPS = 80;
export const BUCKETS = ["bucket-1", "bucket-2", "bucket-3", "bucket-4", "bucket-5", "bucket-6"];
/** It is not the first, which holds the plain object. */
export const FAULTY_BUCKET = "bucket-3";

/** By Box and Muller's transform. */
export const lognormal = (random: Random, median: number, sigma: number) =>
  median * Math.exp(sigma * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()));

const s3: Profile = { firstByteMs: (random) => lognormal(random, 27, 0.62) };

export const PROFILE_NAMES = ["s3", "stalls", "slow", "hanging", "lambda"] as const;
export type ProfileName = (typeof PROFILE_NAMES)[number];

export const PROFILES: Readonly<Record<ProfileName, Profile>> = {
  s3,
  stalls: {
    firstByteMs: (random) => lognormal(random, 25, 0.3) + (random() < 0.02 ? 100 + 300 * random() : 0),
  },
  slow: { ...s3, slowdown: 10 },
  hanging: { ...s3, slowdown: Number.POSITIVE_INFINITY },
  lambda: { ...s3, linkMBps: 78 },
};
