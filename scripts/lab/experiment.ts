/** `npm run experiment -- NAME` runs scripts/lab/experiments/NAME.ts, and saves what it found. */
import { mkdir } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { AnykError, messageOf } from "../../shared/errors.ts";
import { scriptsToLoad } from "./experiments/harness/discovery.ts";
import type { Experiment } from "./experiments/harness/experiment.ts";
import { addFlags, countFlag } from "./experiments/harness/flags.ts";
import { machine } from "./experiments/harness/machine.ts";
import { Report } from "./experiments/harness/report.ts";

const EXPERIMENTS = new URL("experiments/", import.meta.url);
const FIGURES = fileURLToPath(new URL("../../docs/figures/", import.meta.url));

const program = new Command("npm run experiment --")
  .description("Runs an experiment, and writes CSV files and an HTML report.")
  .helpCommand(false)
  .showHelpAfterError();

for (const name of scriptsToLoad(EXPERIMENTS)) {
  const { experiment }: { experiment: Experiment } = await import(new URL(`${name}.ts`, EXPERIMENTS).href);
  addFlags(program.command(name), { ...experiment.flags, seed: countFlag("seeds every random draw", 1, 0) })
    .description(experiment.summary)
    .option("--out <folder>", "where the results go", `results/${name}`)
    .option("--figures", "also redraw this experiment's figures in docs/figures/")
    .action((settings) => conduct(name, experiment, settings));
}
await program.parseAsync().catch((error) => {
  if (!(error instanceof AnykError)) throw error;
  console.error(`error: ${error.message}`);
  process.exit(1);
});

async function conduct(
  name: string,
  experiment: Experiment,
  settings: { seed: number; out: string; figures?: true },
): Promise<void> {
  // A folder that cannot be made should fail now, and not after the whole run.
  await mkdir(settings.out, { recursive: true }).catch((error) => {
    throw new AnykError("invalid-request", `the results cannot go to --out: ${messageOf(error)}`);
  });
  const report = new Report(`anyk experiment: ${name}`, console.log);
  report.paragraph(experiment.summary);
  report.paragraph(
    `npm run experiment -- ${process.argv.slice(2).join(" ")} (seed ${settings.seed}; ${machine()})`,
  );
  await experiment.run(report, settings);
  if (settings.figures) await report.saveHeadlines(FIGURES, `${name}-`);
  console.log(`\nThe report is ${await report.save(settings.out)}`);
}
