import type { Flags } from "./flags.ts";
import type { Report } from "./report.ts";

/** What scripts/lab/experiments/NAME.ts exports as `experiment`. */
export interface Experiment<Settings = unknown> {
  /** One line, for `--help` and the head of the report. */
  readonly summary: string;
  readonly flags: Flags<Settings>;
  /** Draws all its chance from the seed, and tells the report what it found. */
  run(report: Report, settings: Settings & { readonly seed: number }): Promise<void>;
}

/** Gives `run` the types of the flags. */
export const defineExperiment = <Settings>(experiment: Experiment<Settings>) => experiment;
