import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Run, Verdict } from "./simulation.ts";
import type { Cut } from "./source.ts";

/** Lends `use` a thread that simulates the store with these cuts, one run at a time. */
export async function withThread<Result>(
  cuts: readonly Cut[],
  use: (simulate: (run: Run) => Promise<Verdict>) => Promise<Result>,
): Promise<Result> {
  const worker = new Worker(new URL("worker.ts", import.meta.url), { workerData: cuts });
  try {
    return await use(async (run) => {
      worker.postMessage(run);
      const [verdict] = await once(worker, "message").catch((cause) => {
        throw new Error(`seed ${run.seed} of ${run.scenario} crashed`, { cause });
      });
      return verdict;
    });
  } finally {
    await worker.terminate();
  }
}
