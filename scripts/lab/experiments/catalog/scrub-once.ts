/** Scrubs a store in a process of its own, and prints what that took. It needs --expose-gc. */
import { assert, at } from "../../../../shared/errors.ts";
import { ScrubLog } from "../../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../../shared/repair/scrub/run.ts";
import { type Site, type Visit, visit } from "./site.ts";

export interface Order extends Visit {
  readonly workers: number;
  /** Memory is measured at each so-manyth LIST. */
  readonly sampleEvery: number;
}
export type Outcome = typeof outcome;

const MIB = 2 ** 20;
const order: Order = JSON.parse(at(process.argv, 2));

let [lists, liveBytes] = [0, 0];
function sample(): void {
  if (lists++ % order.sampleEvery > 0) return;
  assert(gc, "run it with --expose-gc");
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  liveBytes = Math.max(liveBytes, heapUsed + arrayBuffers);
}

async function scrub({ store: { core } }: Site) {
  const log = new ScrubLog(core);
  const { id } = await log.create({});
  await runScrub(core, id, new AbortController().signal, order.workers);
  const { state, error, progress } = await log.read(id);
  assert(state === "done", `the scrub must finish: ${error}`);
  return { counts: progress.counts };
}

const outcome = { ...(await visit(order, scrub, sample)), liveMib: liveBytes / MIB };
console.log(JSON.stringify(outcome));
