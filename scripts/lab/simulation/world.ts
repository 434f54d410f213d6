/** What every part of one simulated run shares: the clock, the dice, the buckets and the verdict. */

import { MemoryBucket } from "../../../shared/buckets/memory.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { at } from "../../../shared/errors.ts";
import { sleep } from "../../../shared/runtime.ts";
import type { Timing } from "../../../shared/store/timing.ts";
import { VirtualRuntime } from "../experiments/harness/virtual-runtime.ts";

/** The real proportions, but a grace of seconds, so that sweeps ripen within a run. */
export const TIMING: Timing = {
  recordDeadlineMs: 1000,
  shardDeadlineMs: 3000,
  lingerMs: 300,
  recheckMs: 500,
  maxWriteMs: 6000,
  graceMs: 12_000,
  maxUploadMs: 20_000,
};

/** By the number of buckets. Two majorities of an odd number share a single bucket, which is the harder case. */
export const CODES: Readonly<Record<number, readonly string[]>> = {
  5: ["b:5", "rs:5,3", "mirror:3"],
  6: ["b:6", "rs:6,4", "msr:6,4", "mirror:3"],
  7: ["x:7", "b:6", "msr:6,4", "rs:4,2"],
};

/** How a bucket treats calls. A flaky one refuses some, hangs on some, and obeys some without a reply. */
export type Weather = "fair" | "slow" | "flaky" | "down" | "hung";

export interface Site {
  readonly bucket: MemoryBucket;
  weather: Weather;
  /** Stored files whose every read fails, as over a bad sector. Writing the name again makes a new file. */
  readonly unreadable: WeakSet<object>;
}

export class World {
  readonly runtime: VirtualRuntime;
  readonly sites: readonly Site[];
  readonly codes: readonly string[];
  /** How often each kind of thing happened. */
  readonly events: Record<string, number> = {};
  readonly violations: string[] = [];
  /** While it is set, no fault excuses a failed operation. */
  calm = true;
  /** Empty unless it was asked for. */
  readonly trace: string[] = [];
  readonly #tracing: boolean;

  constructor(seed: number, tracing: boolean) {
    this.runtime = new VirtualRuntime(seed);
    this.#tracing = tracing;
    const count = this.pick([5, 6, 6, 7]);
    this.codes = CODES[count] ?? [];
    this.sites = upTo(count).map((i) => {
      const bucket = Object.assign(new MemoryBucket(`b${i}`, `zone${i % 3}`), { nowMs: this.runtime.nowMs });
      return { bucket, weather: "fair", unreadable: new WeakSet() };
    });
  }

  chance(probability: number): boolean {
    return this.runtime.random() < probability;
  }

  /** A whole number from `low` up to, and not including, `high`. */
  between(low: number, high: number): number {
    return low + Math.floor(this.runtime.random() * (high - low));
  }

  pick<Item>(items: readonly Item[]): Item {
    return at(items, this.between(0, items.length));
  }

  sleepUpTo(longestMs: number): Promise<void> {
    return sleep(this.runtime, this.runtime.random() * longestMs);
  }

  count(event: string, detail = ""): void {
    this.events[event] = (this.events[event] ?? 0) + 1;
    this.log(`${event} ${detail}`);
  }

  log(line: string): void {
    if (this.#tracing) this.trace.push(`${this.runtime.monotonicMs().toFixed(1).padStart(9)}  ${line}`);
  }

  violate(violation: string): void {
    this.violations.push(violation);
    this.log(`VIOLATION ${violation}`);
  }
}
