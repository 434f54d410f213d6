/** `npm run bench -- NAME` runs scripts/lab/bench/NAME.ts, and `npm run bench` each of them in turn. */
import { spawnSync } from "node:child_process";
import { Command } from "commander";
import type { Benchmark } from "./bench/harness/benchmark.ts";
import { Scoreboard } from "./bench/harness/scoreboard.ts";
import { scriptsIn, scriptsToLoad } from "./experiments/harness/discovery.ts";
import { addFlags } from "./experiments/harness/flags.ts";
import { machine } from "./experiments/harness/machine.ts";

const BENCHMARKS = new URL("bench/", import.meta.url);

if (process.argv.length > 2) await runOne();
else runAll();

async function runOne(): Promise<void> {
  const program = new Command("npm run bench --")
    .description("Runs one benchmark, or all if none is named. It exits with 1 if a target is missed.")
    .helpCommand(false)
    .showHelpAfterError();
  for (const name of scriptsToLoad(BENCHMARKS)) {
    const { benchmark }: { benchmark: Benchmark } = await import(new URL(`${name}.ts`, BENCHMARKS).href);
    addFlags(program.command(name), benchmark.flags)
      .description(benchmark.summary)
      .action(async (settings) => {
        const board = new Scoreboard(console.log);
        board.note(`# ${name}\n\n${benchmark.summary}\n${machine()}`);
        await benchmark.run(board, settings);
        const allMet = board.close();
        if (!allMet) process.exitCode = 1;
      });
  }
  await program.parseAsync();
}

/** Each has a process of its own, so that none inherits another's heap or compiled code. */
function runAll(): void {
  const passes = (name: string) =>
    spawnSync(process.execPath, [import.meta.filename, name], { stdio: "inherit" }).status === 0;
  const failed = scriptsIn(BENCHMARKS).filter((name) => !passes(name));
  if (failed.length === 0) return;
  console.error(`\nFailed, or missed a target: ${failed.join(", ")}`);
  process.exitCode = 1;
}
