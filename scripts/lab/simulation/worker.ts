/** A thread that answers each seed that it is sent with that seed's verdict. */
import { parentPort, workerData } from "node:worker_threads";
import { type Mutant, mutate } from "./mutants.ts";

export interface WorkerSettings {
  readonly mutant?: Mutant;
  readonly trace?: boolean;
}

const { mutant, trace } = workerData as WorkerSettings;
if (mutant) mutate(mutant);
// Faults make thousands of errors a run, and only a replay prints a stack.
if (!trace) Error.stackTraceLimit = 0;
const { simulate } = await import("./simulation.ts");

parentPort?.on("message", async (seed: number) => parentPort?.postMessage(await simulate(seed, trace)));
