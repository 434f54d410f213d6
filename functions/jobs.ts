/** Hands repairs and scrubs to the functions that do them, as asynchronous invocations. */
import { LRUCache } from "lru-cache";
import { AnykError, messageOf } from "../shared/errors.ts";
import type { Jobs } from "../shared/repair/jobs/jobs.ts";
import type { LayoutJob } from "./layout.ts";
import { count, log } from "./telemetry.ts";

export interface RepairEvent {
  readonly key: string;
  /** Whether a shard was seen to fail a checksum. */
  readonly rotten?: boolean;
}

/** With none of `resume`, `layout`, `tend` and `gapMs`, a scrub starts at once. */
export interface ScrubEvent {
  /** A scrub to take up from its checkpoint. */
  readonly resume?: string;
  /** No scrub, but a change of buckets, which needs the same rights. */
  readonly layout?: LayoutJob;
  readonly deep?: boolean;
  /** From a schedule: firings that are closer than this, at any API, count as one. */
  readonly gapMs?: number;
  /** The first API has the same schedule. */
  readonly standby?: boolean;
  /** Starts a scheduled scrub that is due, or takes up one that has stalled. */
  readonly tend?: boolean;
}

/** A response ends only once its repairs are queued, so this is the most that they can delay it. */
const REPAIR_DEADLINE_MS = 2000;
const SCRUB_DEADLINE_MS = 10_000;
/** Between two complaints about one key, so that reading it during an outage starts no storm of repairs. */
const REST_MS = 10_000;
const MAX_UNDER_WAY = 32;

export class LambdaJobs implements Jobs {
  readonly #resting = new LRUCache<string, true>({ max: 1000, ttl: REST_MS });
  readonly #underWay = new Set<Promise<unknown>>();

  /** A repair that cannot be queued is left to the next scrub. */
  repair(key: string, rotten = false): void {
    const name = process.env.ANYK_REPAIR_FUNCTION;
    const complaint = `${rotten} ${key}`;
    if (!name || this.#resting.has(complaint) || this.#underWay.size >= MAX_UNDER_WAY) return;
    this.#resting.set(complaint, true);
    const sending = this.#invoke(name, { key, rotten }, REPAIR_DEADLINE_MS)
      .then(() => count("RepairsQueued"))
      .catch((error) => log.error(messageOf(error), { key }))
      .finally(() => this.#underWay.delete(sending));
    this.#underWay.add(sending);
  }

  scrub(id: string): Promise<void> {
    return this.toScrubFunction({ resume: id });
  }

  async toScrubFunction(event: ScrubEvent): Promise<void> {
    const name = process.env.ANYK_SCRUB_FUNCTION;
    if (!name) throw new AnykError("invalid-config", "ANYK_SCRUB_FUNCTION is not set");
    await this.#invoke(name, event, SCRUB_DEADLINE_MS);
  }

  /** Resolves once every repair is queued or given up. Await it before the sandbox freezes. */
  async settle(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async #invoke(name: string, event: RepairEvent | ScrubEvent, deadlineMs: number): Promise<void> {
    try {
      await (await import("./invoke.ts")).invoke(name, event, deadlineMs);
    } catch (cause) {
      throw new AnykError("unavailable", `cannot invoke ${name}: ${messageOf(cause)}`, { cause });
    }
  }
}
