/** The real store, on a virtual clock, over rate-limited buckets. Every read's bytes are checked. */
import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { collect } from "../../../../shared/concurrency.ts";
import { assert, at } from "../../../../shared/errors.ts";
import { readBatch } from "../../../../shared/store/batch/read-batch.ts";
import { commitObject } from "../../../../shared/store/commit.ts";
import { lookUp } from "../../../../shared/store/download.ts";
import { ContentBuilder } from "../../../../shared/store/format/record.ts";
import { Store } from "../../../../shared/store/store.ts";
import type { BatchRead } from "../../../../shared/store/types.ts";
import { seededRandom } from "../harness/random.ts";
import { mean, quantile } from "../harness/statistics.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { LimitedBucket } from "./limited-bucket.ts";
import { LARGE, LOADS, type LoadName, STRIPE_BYTES, STRIPES, smallKey } from "./loads.ts";

export interface Settings {
  readonly rate: number;
  readonly clients: number;
  readonly batches: number;
  readonly reads: number;
  readonly seed: number;
}

export interface Storage {
  readonly code: string;
  /** Whether each stripe of `large` has a placement of its own. */
  readonly scattered?: boolean;
}

/** Rounds are counted on this many batches, each with the buckets to itself. */
const LONE_BATCHES = 20;
const QUIET_MS = 2000;
const HOT_BYTES = 1024;

export class Trial {
  readonly #settings: Settings;
  readonly #runtime: VirtualRuntime;
  readonly #buckets: readonly LimitedBucket[];
  readonly #store: Store;
  /** The bytes of `large`. The small objects each hold its first stripe. */
  readonly #bytes: Buffer;

  private constructor(settings: Settings, runtime: VirtualRuntime, buckets: LimitedBucket[], store: Store) {
    const random = seededRandom(settings.seed);
    this.#settings = settings;
    this.#runtime = runtime;
    this.#buckets = buckets;
    this.#store = store;
    this.#bytes = Buffer.alloc(STRIPES * STRIPE_BYTES);
    for (let i = 0; i < this.#bytes.length; i++) this.#bytes[i] = random() * 256;
  }

  static async start({ code, scattered }: Storage, bucketCount: number, settings: Settings): Promise<Trial> {
    await loadCode(code);
    const runtime = new VirtualRuntime(settings.seed);
    const buckets = upTo(bucketCount).map((i) => new LimitedBucket(`bucket-${i}`, runtime));
    const trial = new Trial(settings, runtime, buckets, await Store.open({ buckets, code, runtime }));
    await trial.#stock();
    if (scattered) await trial.#scatter();
    for (const bucket of buckets) bucket.requestsPerSecond = settings.rate;
    return trial;
  }

  /** Means for one batch: shard requests to the busiest bucket, record requests to each, and all shard requests. */
  async alone(load: LoadName) {
    const draw = this.#drawer(load);
    const rounds: number[] = [];
    const records: number[] = [];
    const requests: number[] = [];
    for (const _ of upTo(LONE_BATCHES)) {
      await this.#settle();
      await this.#runtime.run(this.#batch(draw()));
      const shards = this.#buckets.map((bucket) => bucket.shardRequests);
      rounds.push(Math.max(...shards));
      records.push(mean(this.#buckets.map((bucket) => bucket.recordRequests)));
      requests.push(shards.reduce((sum, each) => sum + each));
    }
    return { rounds: mean(rounds), records: mean(records), requests: mean(requests) };
  }

  /** The clients each send a batch as soon as their last is answered. */
  crowded(load: LoadName) {
    const draw = this.#drawer(load);
    return this.#crowd(this.#settings.reads, () => this.#batch(draw()));
  }

  /** As `crowded`, with ordinary ranged reads, all of one block. */
  crowdedGets() {
    return this.#crowd(1, () => this.#get());
  }

  async #stock(): Promise<void> {
    const { uploads } = this.#store;
    const { id } = await uploads.create(LARGE);
    for (const i of upTo(STRIPES)) {
      await uploads.putPart(id, i + 1, this.#stripe(i));
      await this.#store.put(smallKey(i), this.#stripe(0));
    }
    await uploads.complete(id);
    // A first read imports what it needs, which the virtual clock would not wait for.
    await this.#get();
  }

  /** A key decides its placement, so each stripe is stored under another, and `large` is pointed at them all. */
  async #scatter(): Promise<void> {
    const { core } = this.#store;
    const joined = new ContentBuilder();
    for (const i of upTo(STRIPES)) {
      await this.#store.put(`stripe/${i}`, this.#stripe(i));
      joined.append((await lookUp(core, `stripe/${i}`, {})).record);
    }
    const record = { ...(await lookUp(core, LARGE, {})).record, ...joined.content };
    await commitObject(core, LARGE, record, { expiresMs: Number.POSITIVE_INFINITY, missed: false });
  }

  #stripe(i: number): Buffer {
    return this.#bytes.subarray(i * STRIPE_BYTES, (i + 1) * STRIPE_BYTES);
  }

  /** Every code gets the same batches. */
  #drawer(load: LoadName): () => BatchRead[] {
    const random = seededRandom(`${this.#settings.seed} ${load}`);
    return () => LOADS[load](this.#settings.reads, random);
  }

  async #settle(): Promise<void> {
    await this.#runtime.advance(QUIET_MS);
    for (const bucket of this.#buckets) bucket.shardRequests = bucket.recordRequests = 0;
  }

  async #crowd(readsEach: number, ask: () => Promise<void>) {
    const { clients, batches } = this.#settings;
    const { monotonicMs } = this.#runtime;
    await this.#settle();
    const startMs = monotonicMs();
    const timesMs: number[] = [];
    let left = batches;
    const client = async () => {
      while (left > 0) {
        left--;
        const askedMs = monotonicMs();
        await ask();
        timesMs.push(monotonicMs() - askedMs);
      }
    };
    await this.#runtime.run(Promise.all(upTo(clients).map(client)));
    const readsPerSecond = (1000 * batches * readsEach) / (monotonicMs() - startMs);
    return { readsPerSecond, p99Ms: quantile(timesMs, 0.99) };
  }

  async #batch(reads: readonly BatchRead[]): Promise<void> {
    for (const [i, outcome] of (await readBatch(this.#store.core, reads, {})).entries()) {
      if (outcome instanceof Error) throw outcome;
      const { offset, length } = at(reads, i);
      assert(this.#bytes.subarray(offset, offset + length).equals(outcome), "a batch gave the wrong bytes");
    }
  }

  async #get(): Promise<void> {
    const { body } = await this.#store.get(LARGE, { select: () => ({ start: 0, end: HOT_BYTES }) });
    assert(
      Buffer.concat(await collect(body)).equals(this.#bytes.subarray(0, HOT_BYTES)),
      "a read gave the wrong bytes",
    );
  }
}
