/** The repairs that one process has yet to do. What it drops or gives up on, the next scrub finds. */
import type { Runtime } from "../../runtime.ts";

const WIDTH = 2;
const MAX_KEYS = 10_000;
/** Between two repairs of one key, so that reading it during an outage starts no storm of them. */
const REST_MS = 2000;
/** While a bucket stays out. */
const RETRY_MS = [REST_MS, 10_000, 60_000, 600_000, 3_600_000];

/** Resolves to whether a later attempt could do more. It never rejects. */
type Attempt = (key: string, rotten: boolean) => Promise<boolean>;

interface Entry {
  readonly key: string;
  /** What has been heard since its last attempt began. */
  complaint?: { readonly rotten: boolean };
  /** Whether rot has been complained of, and no attempt has seen to it yet. */
  isRotten: boolean;
  retries: number;
  /** Set while it waits longer than a complaint should. */
  cancelWait?: () => void;
}

export class RepairQueue {
  readonly #runtime: Runtime;
  readonly #attempt: Attempt;
  readonly #entries = new Map<string, Entry>();
  readonly #ready: Entry[] = [];
  readonly #running = new Set<Promise<void>>();
  readonly #timers = new Set<() => void>();
  #closed = false;

  constructor(runtime: Runtime, attempt: Attempt) {
    this.#runtime = runtime;
    this.#attempt = attempt;
  }

  add(key: string, rotten = false): void {
    const known = this.#entries.get(key);
    if (this.#closed || (!known && this.#entries.size >= MAX_KEYS)) return;
    const entry = known ?? { key, isRotten: false, retries: 0 };
    entry.complaint = { rotten: rotten || entry.complaint?.rotten === true };
    this.#entries.set(key, entry);
    if (!known) this.#wait(entry, 0);
    else if (entry.cancelWait) this.#wait(entry, REST_MS);
  }

  /** Starts no more, and resolves once those under way have ended. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const cancel of this.#timers) cancel();
    await Promise.all(this.#running);
  }

  #wait(entry: Entry, delayMs: number): void {
    entry.cancelWait?.();
    const stop = this.#runtime.after(delayMs, () => {
      cancel();
      this.#ready.push(entry);
      this.#startSome();
    });
    const cancel = () => {
      stop();
      this.#timers.delete(cancel);
      entry.cancelWait = undefined;
    };
    this.#timers.add(cancel);
    if (delayMs > REST_MS) entry.cancelWait = cancel;
  }

  #startSome(): void {
    while (!this.#closed && this.#running.size < WIDTH) {
      const entry = this.#ready.shift();
      if (!entry) return;
      const running = this.#run(entry).then(() => {
        this.#running.delete(running);
        this.#startSome();
      });
      this.#running.add(running);
    }
  }

  async #run(entry: Entry): Promise<void> {
    const { key, complaint } = entry;
    if (complaint) entry.retries = 0;
    entry.complaint = undefined;
    entry.isRotten ||= complaint?.rotten ?? false;
    const isUnfinished = await this.#attempt(key, entry.isRotten);
    entry.isRotten &&= isUnfinished;
    const retryMs = isUnfinished ? RETRY_MS[entry.retries++] : undefined;
    const delayMs = entry.complaint ? REST_MS : retryMs;
    if (delayMs === undefined || this.#closed) this.#entries.delete(key);
    else this.#wait(entry, delayMs);
  }
}
