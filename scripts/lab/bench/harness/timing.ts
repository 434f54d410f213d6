import { quantile } from "../../experiments/harness/statistics.ts";

/** Does some work, and returns how fast it went, in any unit. */
export type Trial = () => number | Promise<number>;

/** Calls `work` again and again for about this long. A promise that it returns is awaited. */
export async function callsPerSecond(work: () => unknown, durationMs: number): Promise<number> {
  const startMs = performance.now();
  for (let calls = 1; ; calls++) {
    const result = work();
    if (result instanceof Promise) await result;
    const elapsedMs = performance.now() - startMs;
    if (elapsedMs >= durationMs) return (1000 * calls) / elapsedMs;
  }
}

/**
 * The median of each trial, after one round that warms it up. The trials take turns, so that whatever
 * else the machine does falls on all of them alike and their ratios hold.
 */
export async function mediansInTurn<Name>(
  trials: ReadonlyMap<Name, Trial>,
  rounds: number,
): Promise<Map<Name, number>> {
  const runs = [...trials].map(([name, trial]) => ({ name, trial, speeds: [] as number[] }));
  for (let round = 0; round <= rounds; round++) {
    for (const { trial, speeds } of runs) speeds.push(await trial());
  }
  return new Map(runs.map(({ name, speeds }) => [name, quantile(speeds.slice(1), 0.5)]));
}
