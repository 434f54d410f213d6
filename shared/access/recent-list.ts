/** The list of keys as this process last read it. It is read again beside the requests, not in their way. */
import { AnykError } from "../errors.ts";
import type { Runtime } from "../runtime.ts";
import type { KeyEntry, KeyList } from "../store/format/key-list.ts";

/** No list is used later than this after it was asked for. So a removed key stops within this time. */
const MAX_AGE_MS = 10_000;
const REREAD_MS = 4000;
/** For so long after a key was used, the list is kept fresh with no request to prompt that. */
const WARM_MS = 600_000;

interface Snapshot {
  readonly keys: ReadonlyMap<string, KeyEntry>;
  ageMs(): number;
}

export class RecentList {
  readonly #read: () => Promise<KeyList>;
  readonly #runtime: Runtime;
  #keepsWarm: boolean;
  #snapshot: Snapshot | undefined;
  #reading: Promise<Snapshot> | undefined;
  #usedMs = 0;
  #cancelTimer: (() => void) | undefined;
  /** An id never returns, so a client that goes on with a removed key costs no reads. */
  readonly #removed = new Set<string>();

  constructor(read: () => Promise<KeyList>, runtime: Runtime, keepsWarm: boolean) {
    this.#read = read;
    this.#runtime = runtime;
    this.#keepsWarm = keepsWarm;
  }

  /** Only for an id that is known to have been issued: any other would cost a read. */
  async find(id: string): Promise<KeyEntry | undefined> {
    if (this.#removed.has(id)) return undefined;
    this.#usedMs = this.#runtime.monotonicMs();
    this.#keepWarm();
    const known = this.#snapshot;
    if (known?.keys.has(id) && known.ageMs() < MAX_AGE_MS) {
      if (known.ageMs() > REREAD_MS) this.#rereadAside();
      return known.keys.get(id);
    }
    // A read under way may have begun before the key was made.
    const earlier = await this.#reading?.catch(() => undefined);
    const { keys, ageMs } =
      earlier?.keys.has(id) && earlier.ageMs() < MAX_AGE_MS ? earlier : await this.#reread();
    if (ageMs() >= MAX_AGE_MS) throw new AnykError("unavailable", "the list of keys took too long to read");
    if (!keys.has(id)) this.#removed.add(id);
    return keys.get(id);
  }

  /** For a key that `find` has given: whether a later list lacks it. */
  hasLost(id: string): boolean {
    return this.#removed.has(id) || this.#snapshot?.keys.has(id) === false;
  }

  /** After a change by this process, which then holds here at once. */
  async refresh(): Promise<void> {
    await this.settle();
    await this.#reread();
  }

  async settle(): Promise<void> {
    await this.#reading?.catch(() => {});
  }

  close(): Promise<void> {
    this.#keepsWarm = false;
    this.#cancelTimer?.();
    return this.settle();
  }

  #reread(): Promise<Snapshot> {
    if (this.#reading) return this.#reading;
    const runtime = this.#runtime;
    const [askedMs, askedAtMs] = [runtime.monotonicMs(), runtime.nowMs()];
    // The monotonic clock may stand still while a machine sleeps, and the other may be set back.
    const ageMs = () => Math.max(runtime.monotonicMs() - askedMs, runtime.nowMs() - askedAtMs);
    this.#reading = this.#read()
      .then(({ keys }) => (this.#snapshot = { keys: new Map(keys.map((key) => [key.id, key])), ageMs }))
      .finally(() => {
        this.#reading = undefined;
      });
    return this.#reading;
  }

  /** If it fails, the list grows old, and the request that then has to read it hears why. */
  #rereadAside(): void {
    this.#reread().catch(() => {});
  }

  #keepWarm(): void {
    if (!this.#keepsWarm || this.#cancelTimer) return;
    this.#cancelTimer = this.#runtime.after(REREAD_MS, () => {
      this.#cancelTimer = undefined;
      if (this.#runtime.monotonicMs() - this.#usedMs > WARM_MS) return;
      this.#rereadAside();
      this.#keepWarm();
    });
  }
}
