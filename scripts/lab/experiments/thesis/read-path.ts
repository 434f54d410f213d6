/** The real store and acquirer, on a virtual clock, over buckets that behave as Xu's servers do. */
import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import { triangularQuantile } from "../../../../shared/acquisition/model/triangular.ts";
import type { Scheme } from "../../../../shared/acquisition/schemes.ts";
import type { ByteRange, Call } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { cellBytesOf } from "../../../../shared/coding/derive.ts";
import { collect } from "../../../../shared/concurrency.ts";
import { assert } from "../../../../shared/errors.ts";
import { type Runtime, sleep } from "../../../../shared/runtime.ts";
import { MAX_INLINE_BYTES } from "../../../../shared/store/format/record.ts";
import { CRC_BYTES } from "../../../../shared/store/format/shard.ts";
import { Store } from "../../../../shared/store/store.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";

/** The thesis's times have no unit. */
const UNIT_MS = 10;
/** The smallest object that has shards: its size does not change a virtual time. */
const OBJECT_BYTES = MAX_INLINE_BYTES + 1;

export interface Trial {
  readonly code: string;
  readonly scheme: Scheme;
  /** A server sends a whole shard in Tr[a, b]. */
  readonly a: number;
  readonly b: number;
}

/** It draws a pace for each request, and sends the cells one by one at that pace. Records take no time. */
class TriangularBucket extends MemoryBucket {
  readonly #runtime: Runtime;
  readonly #cellBytes: number;
  readonly #drawCellMs: () => number;

  constructor(name: string, runtime: Runtime, cellBytes: number, drawCellMs: () => number) {
    super(name);
    this.#runtime = runtime;
    this.#cellBytes = cellBytes;
    this.#drawCellMs = drawCellMs;
  }

  override async read(name: string, range: ByteRange, onChunk: (chunk: Uint8Array) => void, call: Call) {
    const cellMs = this.#drawCellMs();
    for (let start = range.start; start < range.end; start += this.#cellBytes) {
      await sleep(this.#runtime, cellMs);
      const found = await super.read(name, { start, end: start + this.#cellBytes }, onChunk, call);
      if (!found) return false;
    }
    return true;
  }
}

/** How long each of so many reads of one object took. Every read's bytes are checked. */
export async function readTimes(trial: Trial, reads: number, seed: number): Promise<number[]> {
  const { scheme, a, b } = trial;
  const code = await loadCode(trial.code);
  const runtime = new VirtualRuntime(`${seed} ${code.name} ${scheme}`);
  const storedCellBytes = cellBytesOf(code, OBJECT_BYTES) + CRC_BYTES;
  const drawCellMs = () => (UNIT_MS * triangularQuantile(a, b, runtime.random())) / code.rows;
  const buckets = upTo(code.columns).map(
    (i) => new TriangularBucket(`server-${i}`, runtime, storedCellBytes, drawCellMs),
  );
  const object = Buffer.from(upTo(OBJECT_BYTES).map(() => 256 * runtime.random()));

  return runtime.run(async () => {
    const store = await Store.open({ buckets, code: code.name, runtime });
    await store.put("object", object);
    const times: number[] = [];
    while (times.length < reads) {
      const startMs = runtime.monotonicMs();
      const chunks = await collect((await store.get("object", { scheme })).body);
      times.push((runtime.monotonicMs() - startMs) / UNIT_MS);
      assert(Buffer.concat(chunks).equals(object), `${code.name} read by ${scheme} gave wrong bytes`);
      // The model has one client, whose reads do not overlap: the losers finish first.
      await sleep(runtime, b * UNIT_MS);
    }
    store.close();
    return times;
  });
}

/** A trial whose reads wait for the k-th of n servers. With no server to spare, one more stands idle. */
export function kthOfN(n: number, k: number, a: number, b: number): Trial {
  return k < n
    ? { code: `rs:${n},${k}`, scheme: "race", a, b }
    : { code: `rs:${n + 1},${k}`, scheme: "any-k", a, b };
}
