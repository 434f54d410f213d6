/** Scrubs as a deployment runs them: each range in a process of its own, called by a queue. The clock is virtual. */
import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import { setMaxListeners } from "node:events";
import { DEFAULT_CODE, loadCode } from "../../../../shared/codes/catalog.ts";
import { assert } from "../../../../shared/errors.ts";
import { ScrubLog } from "../../../../shared/repair/scrub/log.ts";
import { messagesOf, type RangeMessage, runRange } from "../../../../shared/repair/scrub/run.ts";
import { sleep } from "../../../../shared/runtime.ts";
import { MAX_INLINE_BYTES } from "../../../../shared/store/format/record.ts";
import type { ScrubSettings } from "../../../../shared/store/format/scrub.ts";
import { Store } from "../../../../shared/store/store.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { BUCKETS } from "../latency/profiles.ts";
import { Network, zoneOf } from "../regions/network.ts";
import { distant, type Meter, newMeter, SortedBucket } from "./distant-bucket.ts";

const KEYS_PER_FOLDER = 1000;
/** From sending a message to the start of its function. */
const QUEUE_MS = 100;
/** As long as a function works before it hands its range on. */
const INVOCATION_MS = 855_000;

export interface Outcome extends Meter {
  readonly seconds: number;
  /** Of all functions together. */
  readonly workerSeconds: number;
}

/** A store of objects of one stripe each. */
export async function stockedSite(objects: number, seed: number) {
  await loadCode(DEFAULT_CODE);
  const runtime = new VirtualRuntime(seed);
  const emptyBuckets = () =>
    BUCKETS.map((name) => Object.assign(new SortedBucket(name, zoneOf(name)), { nowMs: runtime.nowMs }));
  const stock = emptyBuckets();
  await runtime.run(async () => {
    const store = await Store.open({ buckets: stock, runtime });
    const body = Buffer.alloc(MAX_INLINE_BYTES + 1);
    for (let i = 0; i < objects; i++)
      await store.put(`folder-${Math.floor(i / KEYS_PER_FOLDER)}/object-${i}`, body);
    store.close();
  });

  /** A copy of the store, and a way to scrub that copy again and again. */
  return function copy(): (workers: number, settings: ScrubSettings) => Promise<Outcome> {
    const buckets = emptyBuckets();
    for (const [i, bucket] of buckets.entries())
      for (const [name, object] of stock[i]?.objects ?? []) bucket.objects.set(name, object);
    const network = new Network(runtime, String(seed));
    return (workers, settings) =>
      runtime.run(scrubOnce({ runtime, buckets, network, objects }, workers, settings));
  };
}

interface Site {
  readonly runtime: VirtualRuntime;
  readonly buckets: readonly SortedBucket[];
  readonly network: Network;
  readonly objects: number;
}

async function scrubOnce(
  { runtime, buckets, network, objects }: Site,
  workers: number,
  settings: ScrubSettings,
): Promise<Outcome> {
  const meter = newMeter();
  const reached = buckets.map((bucket) => distant(bucket, network, meter, (ms) => sleep(runtime, ms)));
  const open = () => Store.open({ buckets: reached, runtime });
  const invocations: Promise<void>[] = [];
  let workerMs = 0;
  const send = async (message: RangeMessage) => void invocations.push(invoke(message));
  async function invoke(message: RangeMessage): Promise<void> {
    await sleep(runtime, QUEUE_MS);
    const [stop, startMs] = [new AbortController(), runtime.monotonicMs()];
    setMaxListeners(0, stop.signal);
    const cancel = runtime.after(INVOCATION_MS, () => stop.abort());
    const store = await open();
    const outcome = await runRange(store.core, message, { stop: stop.signal, workers, send });
    if (outcome === "paused") await send(message);
    cancel();
    store.close();
    workerMs += runtime.monotonicMs() - startMs;
  }

  const store = await open();
  const log = new ScrubLog(store.core);
  const { id } = await log.create(settings);
  for (const message of await messagesOf(store.core, id)) await send(message);
  for (const invocation of invocations) await invocation;
  const { state, error, progress, startedMs, updatedMs } = await log.read(id);
  store.close();
  assert(state === "done", `the scrub must end well: ${error}`);
  assert(progress.counts.objects === objects, "the scrub must count each object once");
  assert(progress.findings.length === 0, `the scrub must find nothing: ${progress.findings[0]?.detail}`);
  return { ...meter, seconds: (updatedMs - startedMs) / 1000, workerSeconds: workerMs / 1000 };
}
