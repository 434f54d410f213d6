/** What one object takes of its buckets, counted while the real store writes, reads and scrubs it. */
import { setTimeout as sleep } from "node:timers/promises";
import { Acquirer } from "../../../../shared/acquisition/acquirer.ts";
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { PART_BYTES } from "../../../../shared/client/parts.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { collect } from "../../../../shared/concurrency.ts";
import { repairObject } from "../../../../shared/repair/shards/repair.ts";
import { download } from "../../../../shared/store/download.ts";
import { MARKER } from "../../../../shared/store/format/names.ts";
import { Store } from "../../../../shared/store/store.ts";

const SANDBOX_LINK_MBPS = 78;

export interface Usage {
  /** Requests to the API. */
  calls: number;
  /** Requests to buckets, in S3's two price classes. */
  puts: number;
  gets: number;
  /** To or from buckets. */
  bytes: number;
}

/** The object moves as the client moves it. Its size is at most one part, or else whole parts. */
export async function usageOf(
  sizeBytes: number,
): Promise<Record<"write" | "read" | "scrub", Usage> & { storedBytes: number }> {
  let usage: Usage = { calls: 0, puts: 0, gets: 0, bytes: 0 };
  const buckets = upTo(6).map((index) => new MemoryBucket(`b${index}`, `region-${index % 3}`));
  const store = await Store.open({ buckets: buckets.map((bucket) => metered(bucket, () => usage)) });
  async function measure(calls: number, work: () => Promise<unknown>): Promise<Usage> {
    usage = { calls, puts: 0, gets: 0, bytes: 0 };
    await work();
    await sleep(0); // For the buckets that the majority did not wait for.
    return usage;
  }

  const { signal } = new AbortController();
  const part = new Uint8Array(Math.min(sizeBytes, PART_BYTES));
  const parts = upTo(sizeBytes / part.length);
  const write = await measure(parts.length === 1 ? 1 : parts.length + 2, async () => {
    if (parts.length === 1) return store.put("key", part);
    const { id } = await store.uploads.create("key");
    for (const index of parts) await store.uploads.putPart(id, index + 1, part);
    return store.uploads.complete(id);
  });
  const listings = await Promise.all(
    buckets.map((bucket) => bucket.list({ prefix: "", limit: 1000 }, { signal })),
  );
  const stored = listings.flatMap(({ entries }) => entries).filter(({ name }) => name !== MARKER);
  const storedBytes = stored.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
  const read = await measure(parts.length, async () => {
    for (const index of parts) {
      const range = { start: index * part.length, end: (index + 1) * part.length };
      // A new model each time: these buckets answer at once, and S3 does not.
      const core = { ...store.core, acquirer: new Acquirer({ linkMBps: SANDBOX_LINK_MBPS }) };
      await collect((await download(core, "key", { select: () => range })).body);
    }
  });
  const scrub = await measure(0, () => repairObject({ core: store.core }, "key", false));
  store.close();
  return { write, read, scrub, storedBytes };
}

function metered(bucket: MemoryBucket, current: () => Usage): Bucket {
  function count(kind: "puts" | "gets", bytes = 0): void {
    current()[kind]++;
    current().bytes += bytes;
  }
  const counting: Pick<Bucket, "put" | "list" | "get" | "read" | "size"> = {
    put(name, chunks, call) {
      count(
        "puts",
        chunks.reduce((sum, { length }) => sum + length, 0),
      );
      return bucket.put(name, chunks, call);
    },
    list(query, call) {
      count("puts");
      return bucket.list(query, call);
    },
    async get(name, call) {
      const found = await bucket.get(name, call);
      count("gets", found?.bytes.length);
      return found;
    },
    read(name, range, onChunk, call) {
      count("gets", range.end - range.start);
      return bucket.read(name, range, onChunk, call);
    },
    size(name, call) {
      count("gets");
      return bucket.size(name, call);
    },
  };
  const { name, zone } = bucket;
  return {
    name,
    zone,
    ...counting,
    create: bucket.create.bind(bucket),
    delete: bucket.delete.bind(bucket),
    close() {},
  };
}
