import type { Runtime } from "../../runtime.ts";

/**
 * A request still counts for about this long after it ends. A Lambda sandbox serves one read at a time and
 * never sees another's, so the pace of its own reads is its only sign that a block is hot.
 */
const FADE_MS = 100;

interface Requests {
  underWay: number;
  /** Requests that have ended, faded as of `atMs`. */
  ended: number;
  atMs: number;
}

/** How much this process is asking of each bucket. */
export class Load {
  readonly #runtime: Runtime;
  readonly #byBucket = new Map<string, Requests>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  of(bucket: string): number {
    const { underWay, ended } = this.#requestsOf(bucket);
    return underWay + ended;
  }

  /** Counts one request against each of the buckets while the work lasts. */
  async during<T>(buckets: ReadonlySet<string>, work: () => Promise<T>): Promise<T> {
    for (const bucket of buckets) this.#requestsOf(bucket).underWay++;
    try {
      return await work();
    } finally {
      for (const bucket of buckets) {
        const requests = this.#requestsOf(bucket);
        requests.underWay--;
        requests.ended++;
      }
    }
  }

  #requestsOf(bucket: string): Requests {
    const nowMs = this.#runtime.monotonicMs();
    const requests = this.#byBucket.get(bucket) ?? { underWay: 0, ended: 0, atMs: nowMs };
    requests.ended *= Math.exp((requests.atMs - nowMs) / FADE_MS);
    requests.atMs = nowMs;
    this.#byBucket.set(bucket, requests);
    return requests;
  }
}
