import { assert, at } from "../../../../shared/errors.ts";

export function mean(samples: readonly number[]): number {
  assert(samples.length > 0, "the mean of no samples");
  return samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
}

/** The standard deviation of `mean(samples)`, if the samples are independent. */
export function standardError(samples: readonly number[]): number {
  const centre = mean(samples);
  return Math.sqrt(mean(samples.map((sample) => (sample - centre) ** 2)) / (samples.length - 1));
}

/** The value below which this share of the samples lies, interpolated between neighbours: p99 is 0.99. */
export function quantile(samples: readonly number[], share: number): number {
  const sorted = Float64Array.from(samples).sort();
  const rank = share * (sorted.length - 1);
  const below = at(sorted, Math.floor(rank));
  return below + (rank % 1) * (at(sorted, Math.ceil(rank)) - below);
}
