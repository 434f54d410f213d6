/** Hands repairs and scrubs to the functions that do them, by an asynchronous invocation and through a queue. */
import { LRUCache } from "lru-cache";
import { AnykError, messageOf } from "../shared/errors.ts";
import type { Jobs } from "../shared/repair/jobs/jobs.ts";
import type { RangeMessage } from "../shared/repair/scrub/run.ts";
import { count, log } from "./telemetry.ts";

export interface RepairEvent {
  readonly key: string;
  /** Whether a shard was seen to fail a checksum. */
  readonly rotten?: boolean;
}

/** Without `begin`, it goes on with the change that the store has. */
export interface LayoutJob {
  /** Starts towards the config. */
  readonly begin?: { readonly allowWeaker: boolean };
  /** The number of the layout whose stage has just ended, well or not. */
  readonly after?: number;
}

/** A message in the scrub queue. `resume` gives a worker to each range that a scrub has. */
export type ScrubJob = RangeMessage | { readonly resume: string } | { readonly layout: LayoutJob };

/** A response ends only once its repairs are queued, so this is the most that they can delay it. */
const REPAIR_DEADLINE_MS = 2000;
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
    const sending = this.#invoke(name, { key, rotten })
      .then(() => count("RepairsQueued"))
      .catch((error) => log.error(messageOf(error), { key }))
      .finally(() => this.#underWay.delete(sending));
    this.#underWay.add(sending);
  }

  scrub(id: string): Promise<void> {
    return this.queue({ resume: id });
  }

  async queue(job: ScrubJob): Promise<void> {
    await (await import("./queue.ts")).enqueue("scrub", job);
  }

  /** Resolves once every repair is queued or given up. Await it before the sandbox freezes. */
  async settle(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async #invoke(name: string, event: RepairEvent): Promise<void> {
    try {
      await (await import("./invoke.ts")).invoke(name, event, REPAIR_DEADLINE_MS);
    } catch (cause) {
      throw new AnykError("unavailable", `cannot invoke ${name}: ${messageOf(cause)}`, { cause });
    }
  }
}
