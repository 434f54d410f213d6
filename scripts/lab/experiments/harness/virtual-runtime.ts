import { setImmediate as promisesSettled } from "node:timers/promises";
import { at } from "../../../../shared/errors.ts";
import type { Runtime } from "../../../../shared/runtime.ts";
import { type Random, seededRandom } from "./random.ts";

const EPOCH_MS = Date.UTC(2025, 0, 1);

interface Timer {
  readonly dueMs: number;
  readonly callback: () => void;
}

/**
 * A clock that jumps to the next timer whenever the code under it has nothing left to do, so an hour
 * passes in microseconds and a seed replays every interleaving.
 *
 * The clock cannot see real I/O, and would run past it. That includes the import behind the first
 * `loadCode` of a name: load every code before `run`.
 */
export class VirtualRuntime implements Runtime {
  readonly random: Random;
  /** The latest first. Of two that are due together, the one set first fires first. */
  readonly #timers: Timer[] = [];
  #clockMs = 0;

  constructor(seed: number | string = 1) {
    this.random = seededRandom(seed);
  }

  /** Timers that have neither fired nor been cancelled: a leak shows here. */
  get pendingTimers(): number {
    return this.#timers.length;
  }

  // These are properties, so that `{...runtime, nowMs}` makes a machine whose wall clock is off.
  readonly nowMs = (): number => EPOCH_MS + Math.floor(this.#clockMs);
  readonly monotonicMs = (): number => this.#clockMs;
  readonly uniqueId = (): string => this.#hexWord() + this.#hexWord();
  readonly after = (delayMs: number, callback: () => void): (() => void) => {
    const timer = { dueMs: this.#clockMs + Math.max(0, delayMs), callback };
    this.#timers.splice(this.#countLaterThan(timer.dueMs), 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer, this.#countLaterThan(timer.dueMs));
      if (index >= 0) this.#timers.splice(index, 1);
    };
  };

  /** Moves the clock until the work settles. Later timers stay set. One call may drive the clock at a time. */
  async run<T>(work: Promise<T> | (() => Promise<T>)): Promise<T> {
    const result = typeof work === "function" ? work() : work;
    let settled = false;
    const settle = () => {
      settled = true;
    };
    result.then(settle, settle);
    for (await promisesSettled(); !settled; await promisesSettled()) {
      const timer = this.#timers.pop();
      if (!timer || timer.dueMs === Number.POSITIVE_INFINITY) {
        throw new Error("stuck with no timer set: a deadlock, or real I/O such as a first loadCode");
      }
      this.#clockMs = timer.dueMs;
      timer.callback();
    }
    return result;
  }

  /** Lets this much time pass, and everything happen that is due in it. */
  async advance(durationMs: number): Promise<void> {
    const endMs = this.#clockMs + durationMs;
    do await this.run(new Promise<void>((resolve) => this.after(endMs - this.#clockMs, resolve)));
    while ((this.#timers.at(-1)?.dueMs ?? Number.NaN) <= endMs);
  }

  #countLaterThan(dueMs: number): number {
    let low = 0;
    for (let high = this.#timers.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (at(this.#timers, middle).dueMs > dueMs) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #hexWord(): string {
    return (this.random() * 2 ** 32).toString(16).padStart(8, "0");
  }
}
