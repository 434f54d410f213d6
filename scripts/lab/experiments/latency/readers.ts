/** The contenders. Each has its own connections and its own model, as a process of its own would. */
import { type AcquireOptions, Acquirer } from "../../../../shared/acquisition/acquirer.ts";
import { SCHEMES } from "../../../../shared/acquisition/schemes.ts";
import type { Source } from "../../../../shared/acquisition/source.ts";
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { type Cell, cellsOfColumn, upTo } from "../../../../shared/coding/code.ts";
import { at } from "../../../../shared/errors.ts";
import { download } from "../../../../shared/store/download.ts";
import { Register } from "../../../../shared/store/quorum/register.ts";
import { Store } from "../../../../shared/store/store.ts";
import { PlainReader } from "./plain.ts";
import { rerouted } from "./rerouted.ts";
import type { Line, Site } from "./site.ts";
import type { Specimen } from "./specimen.ts";

export const READER_NAMES = [
  "plain",
  "plain-hedged",
  "plain-ranged",
  "k+1",
  ...SCHEMES,
  "auto-uncached",
] as const;
export type ReaderName = (typeof READER_NAMES)[number];

export interface Traffic {
  requests: number;
  bytes: number;
}

export interface Reader extends Omit<Line, "buckets"> {
  readonly name: ReaderName;
  /** Of all its reads so far: the requests made and the bytes asked for, records and losers included. */
  readonly traffic: Traffic;
  /** Reads the whole object, and checks every byte. */
  read(): Promise<void>;
  close(): void;
}

export interface Task {
  readonly specimen: Specimen;
  readonly linkMBps?: number;
  /** The p95 of the plain GETs so far. */
  hedgeMs(): number;
}

export async function openReader(
  site: Site,
  name: ReaderName,
  { specimen, linkMBps, hedgeMs }: Task,
): Promise<Reader> {
  const { runtime, code } = site;
  const line = await site.connect();
  const traffic = { requests: 0, bytes: 0 };
  const buckets = line.buckets.map((bucket) => metered(bucket, traffic));
  const base = { ...line, name, traffic };

  if (name === "plain" || name === "plain-hedged" || name === "plain-ranged") {
    const plain = new PlainReader(runtime, at(buckets, 0), specimen);
    const reads = {
      plain: () => plain.whole(),
      "plain-hedged": () => plain.hedged(hedgeMs()),
      "plain-ranged": () => plain.inRanges(),
    };
    return { ...base, read: reads[name], close: () => at(buckets, 0).close() };
  }

  const acquirer = new (name === "k+1" ? OneSpare : Acquirer)({ linkMBps, ...site.tuning, runtime });
  const store = await Store.open({ buckets, code, runtime, acquirer });
  const get = () =>
    name === "auto-uncached"
      ? download({ ...store.core, objects: new Register(store.core.cluster) }, specimen.key, {})
      : store.get(specimen.key, name === "k+1" ? {} : { scheme: name });
  async function read(): Promise<void> {
    const expected = specimen.expect();
    const { body, recycle } = await get();
    for await (const chunk of body) {
      expected.chunk(chunk);
      recycle(chunk);
    }
    expected.end();
  }
  return { ...base, read, close: () => store.close() };
}

/** Asks for k + 1 shards, whatever the model says, taking the buckets in turn. */
class OneSpare extends Acquirer {
  #turn = 0;

  override acquire(source: Source, want: readonly Cell[], options?: AcquireOptions) {
    const { code } = source;
    const first = this.#turn++;
    const columns = upTo(code.columns - code.tolerance + 1).map((i) => (first + i) % code.columns);
    return super.acquire(source, want, {
      ...options,
      opening: columns.flatMap((column) => cellsOfColumn(code, column)),
    });
  }
}

function metered(bucket: Bucket, traffic: Traffic): Bucket {
  return rerouted(bucket, {
    async get(name, call) {
      traffic.requests++;
      const found = await bucket.get(name, call);
      traffic.bytes += found?.bytes.length ?? 0;
      return found;
    },
    read(name, range, onChunk, call) {
      traffic.requests++;
      traffic.bytes += range.end - range.start;
      return bucket.read(name, range, onChunk, call);
    },
  });
}
