/** What reads must show. A target whose figures the run did not produce is left out. */
import { mean, quantile } from "../harness/statistics.ts";
import type { Row } from "../harness/table.ts";
import type { Result } from "./contest.ts";
import type { Checkpoint } from "./endurance.ts";
import type { ProfileName } from "./profiles.ts";
import type { ReaderName } from "./readers.ts";

const FIXED_SCHEMES: readonly ReaderName[] = ["data", "any-k", "race", "progressive", "k+1"];
/** A percentile with fewer reads than this beyond it is chance, and gets no verdict. */
const LEAST_BEYOND = 5;

type Entry = readonly [profile: ProfileName, reader: ReaderName];

const QUANTILE_TARGETS: readonly (readonly [percentile: number, of: Entry, over: Entry, atMost: number])[] = [
  [99, ["stalls", "auto"], ["stalls", "plain"], 0.25],
  [50, ["stalls", "auto"], ["stalls", "plain"], 1.05],
  [99, ["stalls", "auto-uncached"], ["stalls", "plain"], 0.33],
  [99, ["s3", "auto"], ["s3", "plain"], 0.7],
  [99, ["slow", "auto"], ["s3", "auto"], 1.5],
  [99, ["hanging", "auto"], ["s3", "auto"], 1.5],
];

export const judged = (target: string, measured: number, atMost: number): Row => ({
  target,
  measured,
  "at most": atMost,
  verdict: measured <= atMost ? "met" : "MISSED",
});

export function latencyTargets(results: readonly Result[]): Row[] {
  const timesOf = ([profile, reader]: Entry) =>
    results.find((each) => each.size === "1MiB" && each.profile === profile && each.reader === reader)
      ?.timesMs;
  const quantiles = QUANTILE_TARGETS.flatMap(([percentile, of, over, atMost]) => {
    const [ours, theirs] = [timesOf(of), timesOf(over)];
    if (!ours || !theirs) return [];
    const ratio = quantile(ours, percentile / 100) / quantile(theirs, percentile / 100);
    const yardstick = over[0] === of[0] ? over[1] : `${over[1]} in ${over[0]}`;
    const row = judged(`${of[0]}, 1MiB: p${percentile} of ${of[1]} / ${yardstick}`, ratio, atMost);
    const needed = (100 * LEAST_BEYOND) / (100 - percentile);
    return [ours.length >= needed ? row : { ...row, verdict: `needs ${needed} reads` }];
  });
  const means = results.flatMap(({ profile, size, reader, timesMs }) => {
    const fixed = results.filter(
      (each) => each.profile === profile && each.size === size && FIXED_SCHEMES.includes(each.reader),
    );
    const [best] = fixed.sort((a, b) => mean(a.timesMs) - mean(b.timesMs));
    if (reader !== "auto" || !best) return [];
    const target = `${profile ?? "as found"}, ${size}: mean of auto / ${best.reader}, the best of ${fixed.length} fixed`;
    return [judged(target, mean(timesMs) / mean(best.timesMs), 1.1)];
  });
  return [...quantiles, ...means];
}

/** A pool of connections or buffers swings, so growth is the mean of the second half over that of the first. */
export function enduranceTargets(checkpoints: readonly Checkpoint[]): Row[] {
  const { profile, reads } = checkpoints.at(-1) ?? {};
  const growthOf = (key: "sockets" | "memory MiB") => {
    const values = checkpoints.map((checkpoint) => checkpoint[key]);
    return mean(values.slice(values.length / 2)) / mean(values.slice(0, values.length / 2));
  };
  return [
    judged(`${profile}, ${reads} reads: sockets, second half / first`, growthOf("sockets"), 1.15),
    judged(`${profile}, ${reads} reads: memory, second half / first`, growthOf("memory MiB"), 1.05),
  ];
}
