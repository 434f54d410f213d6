import type { Runtime } from "../runtime.ts";

/** Room for one stripe. */
export interface Room {
  /** Its holder waits for a client. If that lasts while others need the room, it is freed and `onEvicted` is called. */
  idle(onEvicted: () => void): void;
  busy(): void;
  /** Gives up all but this much. */
  shrink(toBytes: number): void;
  /** It may be called more than once. */
  free(): void;
}

interface Waiter {
  readonly bytes: number;
  admit(isPassing: boolean): void;
}

const DEFAULT_BUFFER_MIB = 192;
/** A client that has taken nothing for this long counts as stalled. */
const STALLED_MS = 1000;
/** As shares of the limit: the most that one request which passes the queue may take, and that all of them may. */
const PASSING = { each: 1 / 64, all: 1 / 16 };

/**
 * The bytes of stripes that all of a process's requests may hold at once. They get room in the order of asking. Slow
 * clients can keep that queue waiting for many seconds, so small requests may pass it, into a little room of their own.
 */
export class MemoryBudget {
  limitBytes = DEFAULT_BUFFER_MIB * 2 ** 20;
  readonly #runtime: Runtime;
  readonly #waiters = new Set<Waiter>();
  /** The longest idle first. */
  readonly #idle = new Map<Room, { readonly stallsAtMs: number; evict(): void }>();
  #usedBytes = 0;
  #passedBytes = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  get usedBytes(): number {
    return this.#usedBytes + this.#passedBytes;
  }

  /** A request must not wait for room while it keeps other room busy. More than the limit is given to one at a time. */
  take(bytes: number, signal?: AbortSignal): Promise<Room> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const leave = () => {
        this.#waiters.delete(waiter);
        reject(signal?.reason);
        this.#serve();
      };
      const admit = (isPassing: boolean) => {
        signal?.removeEventListener("abort", leave);
        resolve(this.#roomOf(bytes, isPassing));
      };
      const waiter = { bytes, admit };
      signal?.addEventListener("abort", leave);
      this.#waiters.add(waiter);
      this.#serve();
    });
  }

  /** For work that is only ahead of need. It leaves half of the budget to those who cannot do without. */
  takeSpare(bytes: number): Room | undefined {
    const isSpare = this.#waiters.size === 0 && this.#makeRoom(this.limitBytes / 2 - bytes);
    return isSpare ? this.#roomOf(bytes) : undefined;
  }

  #roomOf(bytes: number, isPassing = false): Room {
    let heldBytes = 0;
    const resize = (toBytes: number) => {
      if (isPassing) this.#passedBytes += toBytes - heldBytes;
      else this.#usedBytes += toBytes - heldBytes;
      heldBytes = toBytes;
    };
    resize(bytes);
    let isHeld = true;
    const release = () => {
      resize(0);
      isHeld = false;
      this.#idle.delete(room);
    };
    const room: Room = {
      idle: (onEvicted) => {
        if (!isHeld) return;
        function evict(): void {
          release();
          onEvicted();
        }
        this.#idle.set(room, { stallsAtMs: this.#runtime.monotonicMs() + STALLED_MS, evict });
        if (!this.#cancelTimer) this.#serve();
      },
      busy: () => void this.#idle.delete(room),
      shrink: (toBytes) => {
        resize(Math.min(heldBytes, toBytes));
        this.#serve();
      },
      free: () => {
        release();
        this.#serve();
      },
    };
    return room;
  }

  /** Evicts those that have stalled until at most this much is used, and tells whether it is. */
  #makeRoom(mostBytes: number): boolean {
    for (const { stallsAtMs, evict } of this.#idle.values()) {
      if (this.#usedBytes <= mostBytes || stallsAtMs > this.#runtime.monotonicMs()) break;
      evict();
    }
    return this.#usedBytes <= mostBytes;
  }

  #mayPass({ bytes }: Waiter): boolean {
    const { limitBytes } = this;
    return bytes <= PASSING.each * limitBytes && this.#passedBytes + bytes <= PASSING.all * limitBytes;
  }

  #serve(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    let isFull = false;
    for (const waiter of this.#waiters) {
      isFull ||= !this.#makeRoom(Math.max(0, this.limitBytes - waiter.bytes));
      if (isFull && !this.#mayPass(waiter)) continue;
      this.#waiters.delete(waiter);
      waiter.admit(isFull);
    }
    const [next] = this.#idle.values();
    if (!next || this.#waiters.size === 0) return;
    const waitMs = Math.max(1, next.stallsAtMs - this.#runtime.monotonicMs());
    this.#cancelTimer = this.#runtime.after(waitMs, () => this.#serve());
  }
}
