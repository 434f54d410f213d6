/** What every part of one simulated run shares: the clock, the dice, the buckets and the verdict. */
import { MemoryBucket } from "../../../shared/buckets/memory.ts";
import { at } from "../../../shared/errors.ts";
import type { Wanted } from "../../../shared/repair/layout/target.ts";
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
  3: ["mirror:2"],
  5: ["b:5", "rs:5,3", "mirror:3"],
  6: ["b:6", "rs:6,4", "msr:6,4", "mirror:3"],
  7: ["x:7", "b:6", "msr:6,4", "rs:4,2"],
};

/** How a bucket treats calls. A flaky one refuses some, hangs on some, and obeys some without a reply. */
export type Weather = "fair" | "slow" | "flaky" | "down" | "hung" | "read-only";

export interface Site {
  readonly bucket: MemoryBucket;
  weather: Weather;
  /** Until then it is down, whatever the weather. */
  awayUntilMs: number;
  /** Stored files whose every read fails, as over a bad sector. Writing the name again makes a new file. */
  readonly unreadable: WeakSet<object>;
}

export class World {
  readonly runtime: VirtualRuntime;
  /** Every bucket that there has been. */
  readonly sites: Site[] = [];
  /** What a process that starts now is given. */
  config: readonly Wanted[] = [];
  codes: readonly string[] = [];
  timing = TIMING;
  /** The store's, as far as every client may count on it. */
  format: 1 | 2 = 2;
  isEncrypted = false;
  awaitsAllCopies = true;
  /** The store's id, once it is founded. Every config remembers it. */
  storeId: string | undefined;
  /** How far the buckets' clocks are from the true time. */
  bucketsAheadMs = 0;
  /** While it is set, no fault excuses a failed operation. */
  calm = true;
  /** While it is set, a script decides the order of events: calls are quick, and no process stalls by chance. */
  isScripted = false;
  /** How often each kind of thing happened. */
  readonly events: Record<string, number> = {};
  readonly violations: string[] = [];
  /** Empty unless it was asked for. */
  readonly trace: string[] = [];
  readonly isTracing: boolean;

  constructor(seed: number, isTracing: boolean) {
    this.runtime = new VirtualRuntime(seed);
    this.isTracing = isTracing;
  }

  /** Empty buckets, which join the config. */
  addBuckets(count: number): void {
    for (const end = this.sites.length + count; this.sites.length < end; ) {
      const [name, zone] = [`b${this.sites.length}`, `zone${this.sites.length % 3}`];
      const bucket = Object.assign(new MemoryBucket(name, zone), { nowMs: this.runtime.nowMs });
      this.sites.push({ bucket, weather: "fair", awayUntilMs: 0, unreadable: new WeakSet() });
      this.config = [...this.config, { name, zone }];
    }
    if (this.codes.length === 0) this.codes = CODES[count] ?? [];
  }

  site(name: string): Site {
    return at(this.sites, Number(name.slice(1)));
  }

  /** The buckets of the config. */
  get configured(): Site[] {
    return this.config.map(({ name }) => this.site(name));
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

  /** That many different ones. */
  pickSome<Item>(count: number, items: readonly Item[]): Item[] {
    const left = [...items];
    return Array.from({ length: count }).flatMap(() => left.splice(this.between(0, left.length), 1));
  }

  sleep(durationMs: number): Promise<void> {
    return sleep(this.runtime, durationMs);
  }

  sleepUpTo(longestMs: number): Promise<void> {
    return this.sleep(this.runtime.random() * longestMs);
  }

  count(event: string, detail = ""): void {
    this.events[event] = (this.events[event] ?? 0) + 1;
    this.log(`${event} ${detail}`);
  }

  log(line: string): void {
    if (this.isTracing) this.trace.push(`${this.runtime.monotonicMs().toFixed(1).padStart(9)}  ${line}`);
  }

  violate(violation: string): void {
    this.violations.push(violation);
    this.log(`VIOLATION ${violation}`);
  }
}
