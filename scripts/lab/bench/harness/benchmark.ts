import type { Flags } from "../../experiments/harness/flags.ts";
import type { Scoreboard } from "./scoreboard.ts";

/** What scripts/lab/bench/NAME.ts exports as `benchmark`. */
export interface Benchmark<Settings = unknown> {
  /** One line, for `--help` and the head of the output. */
  readonly summary: string;
  readonly flags: Flags<Settings>;
  /** Checks that what it timed gave the right answer, and throws if not. */
  run(board: Scoreboard, settings: Settings): Promise<void>;
}

/** Gives `run` the types of the flags. */
export const defineBenchmark = <Settings>(benchmark: Benchmark<Settings>) => benchmark;
