/** Scrubs the store in a folder, in a process of its own, and prints what that took. It needs --expose-gc. */
import { assert, at } from "../../../../shared/errors.ts";
import { scrub } from "../../../../shared/repair/scrub/scrub.ts";
import { localConfig } from "../../../../shared/store/config.ts";
import { openStore } from "../../../../shared/store/open.ts";

export interface Outcome {
  readonly objects: number;
  readonly shardsRebuilt: number;
  readonly seconds: number;
  /** The most that a full collection left. */
  readonly heapMib: number;
  readonly residentMib: number;
}

const SAMPLE_MS = 500;
const POLL_MS = 10;
const MIB = 2 ** 20;

let [liveBytes, residentBytes, samplingMs] = [0, 0, 0];
function sample(): void {
  assert(gc, "run it with --expose-gc");
  const startMs = performance.now();
  gc();
  liveBytes = Math.max(liveBytes, process.memoryUsage().heapUsed);
  samplingMs += performance.now() - startMs;
}

const store = await openStore(localConfig(at(process.argv, 2)));
setInterval(sample, SAMPLE_MS).unref();
// Not maxRSS: on Linux, that starts at the size of the parent process.
setInterval(() => {
  residentBytes = Math.max(residentBytes, process.memoryUsage.rss());
}, POLL_MS).unref();
const startMs = performance.now();
const { counts } = await scrub(store.core);
sample();
const outcome: Outcome = {
  objects: counts.objects,
  shardsRebuilt: counts.shardsRebuilt,
  seconds: (performance.now() - startMs - samplingMs) / 1000,
  heapMib: liveBytes / MIB,
  residentMib: residentBytes / MIB,
};
console.log(JSON.stringify(outcome));
store.close();
