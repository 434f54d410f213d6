import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { type Runtime, sleep } from "../../../../shared/runtime.ts";

export const LATENCY_MS = { least: 10, most: 30 };

/** Takes so many reads a second, in order of arrival, and answers each after a latency. Writes take no time. */
export class LimitedBucket extends MemoryBucket {
  shardRequests = 0;
  /** With the rare reads of the marker. */
  recordRequests = 0;
  requestsPerSecond = Number.POSITIVE_INFINITY;
  readonly #runtime: Runtime;
  #freeAtMs = 0;

  constructor(name: string, runtime: Runtime) {
    super(name);
    this.#runtime = runtime;
  }

  override async get(...request: Parameters<Bucket["get"]>) {
    this.recordRequests++;
    await this.#turn();
    return super.get(...request);
  }

  override async read(...request: Parameters<Bucket["read"]>) {
    this.shardRequests++;
    await this.#turn();
    return super.read(...request);
  }

  /** A request that is cancelled while it waits has used its turn all the same. */
  async #turn(): Promise<void> {
    if (this.requestsPerSecond === Number.POSITIVE_INFINITY) return;
    const nowMs = this.#runtime.monotonicMs();
    const waitMs = Math.max(0, this.#freeAtMs - nowMs);
    this.#freeAtMs = nowMs + waitMs + 1000 / this.requestsPerSecond;
    const { least, most } = LATENCY_MS;
    await sleep(this.#runtime, waitMs + least + (most - least) * this.#runtime.random());
  }
}
