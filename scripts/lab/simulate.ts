/** `npm run simulate` runs the real store through seeded faults, and checks what its clients saw. */
import { availableParallelism } from "node:os";
import { Command, Option } from "commander";
import { upTo } from "../../shared/coding/code.ts";
import { addFlags, countFlag, switchFlag } from "./experiments/harness/flags.ts";
import { progress } from "./experiments/harness/progress.ts";
import { MUTANTS, type Mutant, SEEDS_PER_SCENARIO } from "./simulation/mutants.ts";
import type { Scenario } from "./simulation/scenarios.ts";
import type { Run, Verdict } from "./simulation/simulation.ts";
import { withThread } from "./simulation/thread.ts";

interface Options {
  readonly seed: number;
  readonly seeds: number;
  readonly jobs: number;
  readonly trace: boolean;
  readonly mutants: boolean;
  readonly mutant?: string;
  readonly scenario?: Scenario;
}

const SCRIPTED = [...new Set(Object.values(MUTANTS).map(({ caughtBy }) => caughtBy))];

const options = addFlags(new Command("npm run simulate --"), {
  seed: countFlag("the first seed", 1, 0),
  seeds: countFlag(
    "how many seeds of storms, or of --scenario, to run; it stops at the first that fails",
    100,
  ),
  jobs: countFlag("threads", availableParallelism()),
  trace: switchFlag("replay one seed, printing every operation, bucket call and fault"),
  mutants: switchFlag("cut each rule out of the store in turn, and require that its scenario notices"),
})
  .description("Runs the store through seeded faults. Exits with 1 if it breaks a promise.")
  .addOption(new Option("--scenario <name>", "run only this").choices(["storms", ...SCRIPTED]))
  .addOption(new Option("--mutant <name>", "cut one rule out of the store").choices(Object.keys(MUTANTS)))
  .parse()
  .opts<Options>();

const runsOf = (scenario: Scenario, count: number) =>
  upTo(count).map((i): Run => ({ scenario, seed: options.seed + i, trace: options.trace }));

/** Resolves to the first run that fails, if any does. */
async function search(runs: Run[], mutant: Mutant | undefined, jobs: number, hear = (_: Verdict) => {}) {
  const failures: Verdict[] = [];
  const work = () =>
    withThread(mutant?.cuts ?? [], async (simulate) => {
      for (let run = runs.shift(); run && failures.length === 0; run = runs.shift()) {
        const verdict = await simulate(run);
        hear(verdict);
        if (verdict.violations.length > 0) failures.push(verdict);
      }
    });
  await Promise.all(upTo(Math.min(jobs, runs.length)).map(work));
  return failures.sort((a, b) => a.seed - b.seed)[0];
}

async function requireSound(): Promise<boolean> {
  const { mutant, trace, scenario, seeds, jobs } = options;
  const scripted = scenario || trace ? [] : SCRIPTED.flatMap((name) => runsOf(name, SEEDS_PER_SCENARIO));
  const runs = [...scripted, ...runsOf(scenario ?? "storms", trace ? 1 : seeds)];
  const count = runs.length;
  const step = progress("runs", count);
  const events = new Map<string, number>();
  const failure = await search(runs, MUTANTS[mutant ?? ""], jobs, (verdict) => {
    for (const [event, times] of Object.entries(verdict.events))
      events.set(event, times + (events.get(event) ?? 0));
    if (trace) console.log(verdict.trace.join("\n"));
    else step();
  });
  for (const [event, times] of [...events].sort()) console.log(`${String(times).padStart(9)} ${event}`);
  if (!failure) {
    console.log(`\nno promise was broken in ${count === 1 ? "this run" : `${count} runs`}`);
    return true;
  }
  const flags = `--scenario ${failure.scenario} --seed ${failure.seed}${mutant ? ` --mutant ${mutant}` : ""}`;
  console.log(`\nseed ${failure.seed} of ${failure.scenario} fails:\n  ${failure.violations.join("\n  ")}`);
  console.log(`replay: npm run simulate -- --trace ${flags}`);
  return false;
}

async function requireCaught(): Promise<boolean> {
  const left = Object.entries(MUTANTS);
  let missed = 0;
  async function work(): Promise<void> {
    for (let next = left.shift(); next; next = left.shift()) {
      const [name, mutant] = next;
      const failure = await search(runsOf(mutant.caughtBy, SEEDS_PER_SCENARIO), mutant, 1);
      const how = failure && `seed ${failure.seed}: ${failure.violations[0]?.slice(0, 80)}`;
      console.log(`${name.padEnd(27)} ${mutant.caughtBy.padEnd(19)} ${how ?? "NOT CAUGHT"}`);
      if (!failure) missed++;
    }
  }
  await Promise.all(upTo(options.jobs).map(work));
  console.log(missed === 0 ? "\nevery mutant was caught" : `\n${missed} mutants were not caught`);
  return missed === 0;
}

if (!(await (options.mutants ? requireCaught() : requireSound()))) process.exitCode = 1;
