/** A thread that loads the store with some cuts, and answers each run that it is sent with its verdict. */
import { parentPort, workerData } from "node:worker_threads";
import type { Run } from "./simulation.ts";
import { type Cut, editSource, SMALL_SCALE } from "./source.ts";

editSource([...SMALL_SCALE, ...(workerData as Cut[])]);
const { simulate } = await import("./simulation.ts");

parentPort?.on("message", async (run: Run) => {
  // Faults make thousands of errors a run, and only a replay prints a stack.
  Error.stackTraceLimit = run.trace ? 10 : 0;
  parentPort?.postMessage(await simulate(run));
});
