/** `npm run simulate` runs the real store through seeded faults, and checks what its clients saw. */
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { Command, Option } from "commander";
import { addFlags, countFlag, switchFlag } from "./experiments/harness/flags.ts";
import { progress } from "./experiments/harness/progress.ts";
import { MUTANTS } from "./simulation/mutants.ts";
import type { Verdict } from "./simulation/simulation.ts";
import type { WorkerSettings } from "./simulation/worker.ts";

const command = addFlags(new Command("npm run simulate --"), {
  seed: countFlag("the first seed", 1, 0),
  seeds: countFlag("how many seeds to run; it stops at the first that fails", 300),
  jobs: countFlag("threads", availableParallelism()),
  trace: switchFlag("replay one seed, printing every operation, bucket call and fault"),
})
  .description("Runs the store through seeded faults. Exits with 1 if it breaks a promise.")
  .addOption(new Option("--mutant <name>", "cut a safeguard out of the store").choices(Object.keys(MUTANTS)));
const options = command.parse().opts<WorkerSettings & { seed: number; seeds: number; jobs: number }>();

const { mutant, trace } = options;
const seeds = trace ? 1 : options.seeds;
const step = progress("seeds", seeds);
const events = new Map<string, number>();
const failures: Verdict[] = [];
let started = 0;

async function work(): Promise<void> {
  const workerData: WorkerSettings = { mutant, trace };
  const worker = new Worker(new URL("simulation/worker.ts", import.meta.url), { workerData });
  while (started < seeds && failures.length === 0) {
    worker.postMessage(options.seed + started++);
    const [verdict] = (await once(worker, "message")) as [Verdict];
    for (const [event, count] of Object.entries(verdict.events))
      events.set(event, count + (events.get(event) ?? 0));
    if (trace) console.log(verdict.trace.join("\n"));
    else step();
    if (verdict.violations.length > 0) failures.push(verdict);
  }
  await worker.terminate();
}

await Promise.all(Array.from({ length: Math.min(options.jobs, seeds) }, work));
for (const [event, count] of [...events].sort()) console.log(`${String(count).padStart(9)} ${event}`);

const [failure] = failures.sort((a, b) => a.seed - b.seed);
if (failure) {
  console.log(`\nseed ${failure.seed} fails:\n  ${failure.violations.join("\n  ")}`);
  console.log(
    `replay: npm run simulate -- --trace --seed ${failure.seed}${mutant ? ` --mutant ${mutant}` : ""}`,
  );
  process.exitCode = 1;
} else {
  console.log(`\nno promise was broken in ${seeds === 1 ? "this seed" : `${seeds} seeds`}`);
}
