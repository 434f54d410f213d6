import { upTo } from "../../../shared/coding/code.ts";
import type { Runtime } from "../../../shared/runtime.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag, listFlag, switchFlag } from "./harness/flags.ts";
import { progress } from "./harness/progress.ts";
import { quantile } from "./harness/statistics.ts";
import type { Row } from "./harness/table.ts";
import { judged } from "./latency/targets.ts";
import { type Contestant, Processes, readers, SIZES, writers } from "./regions/contestants.ts";
import { CLIENTS, contend } from "./regions/counter.ts";
import { httpSite, virtualSite } from "./regions/sites.ts";

/** These open the connections and teach the model, and are not counted. */
const WARM_UP_ROUNDS = 24;

/** The most that p50 and p99 may be, as multiples of a plain request's. */
const TARGETS: Readonly<Record<string, { p50: number; p99?: number }>> = {
  "PUT of a new key, 4KiB": { p50: 2.4 },
  "PUT of a new key, 1MiB": { p50: 3.2 },
  "conditional PUT, 4KiB": { p50: 3.6 },
  "conditional PUT, 1MiB": { p50: 3.4 },
  "GET of a key read before, 4KiB": { p50: 1.5, p99: 0.85 },
  "GET of a key read before, 1MiB": { p50: 1.6, p99: 0.85 },
  "GET with the cache, 1MiB": { p50: 1.15 },
};

export const experiment = defineExperiment({
  summary: "Reads and writes over three regions, 0, 15 and 64 ms away, beside plain requests to the first",
  flags: {
    parts: listFlag("what to measure", ["writes", "reads", "counter"]),
    writes: countFlag("by each writer", 200),
    reads: countFlag("by each reader", 1200),
    lanes: countFlag("requests under way at once; with more, they queue for the one thread", 2),
    seconds: countFlag("for which clients contend for the counter", 60),
    virtual: switchFlag("use a virtual clock and no HTTP, so that computing takes no time"),
  },
  async run(report, settings) {
    const { parts, virtual, lanes, seconds, seed } = settings;
    const site = await (virtual ? virtualSite(seed) : httpSite());
    const where = virtual ? "on a virtual clock" : "over HTTP";
    const processes = new Processes(site, seed);
    const targets: Row[] = [];
    try {
      for (const part of new Set(parts)) {
        if (part === "counter") {
          const row = await site.run(() => contend(processes, seconds));
          report.table(part, `${CLIENTS} clients increment one counter, ${where}`, [row]);
          continue;
        }
        const rows = await site.run(async () => {
          const contestants: Contestant[] = [];
          for (const size of SIZES)
            contestants.push(...(await (part === "reads" ? readers : writers)(processes, size, lanes)));
          return compare(await time(site.runtime, contestants, settings[part], lanes));
        });
        report.table(part, `Times of ${part} in ms, ${where}`, rows);
        targets.push(...rows.flatMap(verdictsOn));
      }
    } finally {
      processes.close();
      site.close();
    }
    if (targets.length > 0) report.table("targets", "Targets", targets);
  },
});

/** The contestants take turns, so that whatever else the machine does falls on all alike. */
async function time(runtime: Runtime, contestants: readonly Contestant[], rounds: number, lanes: number) {
  const step = progress("rounds", rounds);
  const entrants = contestants.map((contestant) => ({ ...contestant, timesMs: [] as number[] }));
  let next = -WARM_UP_ROUNDS;
  async function takeTurns(lane: number): Promise<void> {
    for (let round = next++; round < rounds; round = next++) {
      for (const { request, timesMs } of entrants) {
        const startMs = runtime.monotonicMs();
        await request(lane);
        if (round >= 0) timesMs.push(runtime.monotonicMs() - startMs);
      }
      if (round >= 0) step();
    }
  }
  await Promise.all(upTo(lanes).map(takeTurns));
  return entrants;
}

/** The first contestant of each size is the plain one. */
function compare(entrants: readonly (Contestant & { readonly timesMs: number[] })[]) {
  return entrants.map(({ name, size, timesMs }) => {
    const plainMs = entrants.find((other) => other.size === size)?.timesMs ?? timesMs;
    const [p50, p99] = [quantile(timesMs, 0.5), quantile(timesMs, 0.99)];
    return {
      request: `${name}, ${size}`,
      p50,
      "p50 / plain": p50 / quantile(plainMs, 0.5),
      p99,
      "p99 / plain": p99 / quantile(plainMs, 0.99),
    };
  });
}

function verdictsOn(row: ReturnType<typeof compare>[number]): Row[] {
  return (["p50", "p99"] as const).flatMap((percentile) => {
    const atMost = TARGETS[row.request]?.[percentile];
    return atMost ? [judged(`${row.request}: ${percentile}`, row[`${percentile} / plain`], atMost)] : [];
  });
}
