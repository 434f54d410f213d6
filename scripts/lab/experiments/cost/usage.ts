/** What objects take of their buckets, counted while the real store writes, reads and scrubs them. */
import { Acquirer } from "../../../../shared/acquisition/acquirer.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { PART_BYTES } from "../../../../shared/client/parts.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { collect } from "../../../../shared/concurrency.ts";
import { assert } from "../../../../shared/errors.ts";
import { ScrubLog } from "../../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../../shared/repair/scrub/run.ts";
import { systemRuntime } from "../../../../shared/runtime.ts";
import { MARKER, SHARDS } from "../../../../shared/store/format/names.ts";
import { MAX_INLINE_BYTES } from "../../../../shared/store/format/record.ts";
import { Store } from "../../../../shared/store/store.ts";
import { BUCKETS } from "../latency/profiles.ts";
import { HOME, zoneOf } from "../regions/network.ts";
import { Meter, type Request } from "./meter.ts";

const SANDBOX_LINK_MBPS = 78;
/** As between scheduled scrubs. A key is then no longer new, and the sweep's grace is over. */
const MS_BETWEEN_PROCESSES = 7 * 24 * 3_600_000;

/** What lies in a bucket. */
export type Stored = Omit<Request, "kind">;

/** Six metered buckets in three zones. Each `open` is a new process at home, whose clock stands still. */
export function meteredSite() {
  const meter = new Meter();
  const buckets = BUCKETS.map((name) => new MemoryBucket(name, zoneOf(name)));
  const remote = BUCKETS.filter((name) => zoneOf(name) !== HOME);
  // A clock that ran would have a slow machine count the rereading of markers, which does not grow with the work.
  const startMs = systemRuntime.nowMs();
  const stoppedAt = (laterMs: number) => ({
    ...systemRuntime,
    nowMs: () => startMs + laterMs,
    monotonicMs: () => 0,
  });
  const options = { buckets: buckets.map((bucket) => meter.on(bucket)), runtime: stoppedAt(0) };
  let processes = 0;
  const open = () =>
    Store.open({
      ...options,
      runtime: stoppedAt(processes++ * MS_BETWEEN_PROCESSES),
      acquirer: new Acquirer({ linkMBps: SANDBOX_LINK_MBPS, remote }),
    });
  const stored = (): Stored[] =>
    buckets.flatMap(({ zone, objects }) =>
      [...objects]
        .filter(([name]) => name !== MARKER)
        .map(([name, { bytes }]) => ({ zone, isShard: name.startsWith(SHARDS), bytes: bytes.length })),
    );
  return { meter, options, open, stored };
}

async function write(store: Store, key: string, part: Uint8Array, parts: number): Promise<unknown> {
  if (parts === 1) return store.put(key, part);
  const { id } = await store.uploads.create(key);
  for (const index of upTo(parts)) await store.uploads.putPart(id, index + 1, part);
  return store.uploads.complete(id);
}

/** The object moves as the client moves it. Its size is at most one part, or else whole parts. */
export async function usageOf(sizeBytes: number) {
  const { meter, open, stored } = meteredSite();
  const part = new Uint8Array(Math.min(sizeBytes, PART_BYTES));
  const parts = sizeBytes / part.length;
  const writer = await open();
  const writing = await meter.measure(() => write(writer, "key", part, parts));
  const readers = await Promise.all(upTo(parts).map(open));
  const read = () =>
    meter.measure(async () => {
      for (const [index, reader] of readers.entries()) {
        const range = { start: index * part.length, end: (index + 1) * part.length };
        await collect((await reader.get("key", { select: () => range })).body);
      }
    });
  return {
    calls: { write: parts === 1 ? 1 : parts + 2, read: parts },
    write: writing,
    stored: stored(),
    read: await read(),
    readAgain: await read(),
  };
}

/** The third scrub of a store with about this many stripes or inline objects. The first two sweep what uploads left. */
export async function upkeepOf(sizeBytes: number, stripes: number) {
  const { meter, open } = meteredSite();
  const parts = Math.ceil(sizeBytes / PART_BYTES);
  const objects = Math.ceil(stripes / parts);
  // It reads no shard, so small ones will do.
  const part = new Uint8Array(Math.min(sizeBytes, MAX_INLINE_BYTES + 1));
  const writer = await open();
  for (const index of upTo(objects)) await write(writer, `key-${index}`, part, parts);

  async function scrubBy({ core }: Store): Promise<void> {
    const { id } = await new ScrubLog(core).create({});
    assert((await runScrub(core, id, new AbortController().signal)) === "ended", "the scrub must end");
  }
  await scrubBy(writer);
  await scrubBy(await open());
  const scrubber = await open();
  return { objects, scrub: await meter.measure(() => scrubBy(scrubber)) };
}
