import { LRUCache } from "lru-cache";
import type { Runtime } from "../runtime.ts";

const MAX_BUCKETS = 1024;

/** What was lately read of each bucket, so that a request need not read it again. */
export class Recent<Value> {
  readonly #runtime: Runtime;
  readonly #lifeMs: number;
  readonly #entries = new LRUCache<string, { value: Value; askedMs: number }>({ max: MAX_BUCKETS });
  #changes = 0;

  constructor(runtime: Runtime, lifeMs: number) {
    this.#runtime = runtime;
    this.#lifeMs = lifeMs;
  }

  get(bucket: string): Value | undefined {
    const entry = this.#entries.get(bucket);
    return entry && this.#runtime.monotonicMs() - entry.askedMs < this.#lifeMs ? entry.value : undefined;
  }

  /** Call it before a read, and what it returns with the answer, which is dropped if a change overtook it. */
  ask(bucket: string): (value: Value | undefined) => void {
    const [changes, askedMs] = [this.#changes, this.#runtime.monotonicMs()];
    return (value) => {
      if (value === undefined) this.#entries.delete(bucket);
      else if (changes === this.#changes) this.#entries.set(bucket, { value, askedMs });
    };
  }

  /** After a change. */
  forget(bucket: string): void {
    this.#changes++;
    this.#entries.delete(bucket);
  }
}
