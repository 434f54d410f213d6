/** Ways to read an object that lies whole in one bucket, through the same client as anyk's. */
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { withDeadline } from "../../../../shared/concurrency.ts";
import type { Runtime } from "../../../../shared/runtime.ts";
import { DEADLINE_MS, type Specimen } from "./specimen.ts";

/** As many as the default code has shards of data. */
const RANGES = 4;

export class PlainReader {
  readonly #runtime: Runtime;
  readonly #bucket: Bucket;
  readonly #specimen: Specimen;

  constructor(runtime: Runtime, bucket: Bucket, specimen: Specimen) {
    this.#runtime = runtime;
    this.#bucket = bucket;
    this.#specimen = specimen;
  }

  whole(signal?: AbortSignal): Promise<void> {
    return this.#get(0, this.#specimen.bytes.length, signal);
  }

  async inRanges(): Promise<void> {
    const bytes = this.#specimen.bytes.length / RANGES;
    await Promise.all(upTo(RANGES).map((i) => this.#get(i * bytes, (i + 1) * bytes)));
  }

  /** Asks again if the first GET has taken this long, and takes whichever ends first. */
  async hedged(afterMs: number): Promise<void> {
    const losers = new AbortController();
    let cancel = () => {};
    const second = new Promise<void>((resolve) => {
      cancel = this.#runtime.after(afterMs, () => resolve(this.whole(losers.signal)));
    });
    try {
      await Promise.race([this.whole(losers.signal), second]);
    } finally {
      cancel();
      losers.abort();
    }
  }

  async #get(start: number, end: number, parent?: AbortSignal): Promise<void> {
    const expected = this.#specimen.expect(start, end);
    const get = (signal: AbortSignal) =>
      this.#bucket.read(this.#specimen.name, { start, end }, expected.chunk, { signal });
    await withDeadline(this.#runtime, DEADLINE_MS, get, parent);
    expected.end();
  }
}
