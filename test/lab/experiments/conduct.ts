import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { Report } from "../../../scripts/lab/experiments/harness/report.ts";

/** Runs an experiment with some flags changed. Gives the names of its files, and the rows of its tables. */
export async function conduct(experiment, flags) {
  const folder = await mkdtemp(join(tmpdir(), "anyk-experiment-"));
  const progress = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => {
    progress.mockRestore();
    return rm(folder, { recursive: true });
  });
  const report = new Report("trial");
  const table = vi.spyOn(report, "table");
  const defaults = Object.entries(experiment.flags).map(([name, { fallback }]) => [name, fallback]);
  await experiment.run(report, { ...Object.fromEntries(defaults), seed: 1, ...flags });
  await report.save(folder);
  return {
    files: await readdir(folder),
    tables: new Map(table.mock.calls.map(([name, , rows]) => [name, rows])),
  };
}
