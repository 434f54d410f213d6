import { setMaxListeners } from "node:events";
import { AnykError, messageOf } from "../../errors.ts";
import type { Config } from "../../store/config.ts";
import type { Core } from "../../store/core.ts";
import { keyOfPending, listPending, oneForEachKey } from "../../store/pending.ts";
import { ScrubLog } from "../scrub/log.ts";
import { runScrub } from "../scrub/run.ts";
import { keepTimetable } from "../scrub/timetable.ts";
import { repairQueued } from "../shards/repair.ts";
import { isPassing } from "../shards/report.ts";
import type { Jobs } from "./jobs.ts";
import { RepairQueue } from "./queue.ts";

const MAX_SCRUBS = 8;
/** How long after a complaint the pending repairs are looked at. The wait doubles for as long as there are some. */
const FIRST_LOOK_MS = 30_000;
const LONGEST_LOOK_MS = 15 * 60_000;

/** Runs jobs in this process. */
export class LocalJobs implements Jobs {
  readonly #core: Core;
  readonly #warn: (message: string) => void;
  readonly #queue: RepairQueue;
  readonly #scrubs = new Set<Promise<unknown>>();
  readonly #closing = new AbortController();
  #cancelLook: (() => void) | undefined;

  /** `warn` hears of what no job can put right. */
  constructor(core: Core, warn: (message: string) => void) {
    this.#core = core;
    this.#warn = warn;
    this.#queue = new RepairQueue(core.cluster.runtime, (key, rotten) => this.#attempt(key, rotten));
    setMaxListeners(0, this.#closing.signal);
  }

  repair(key: string, rotten?: boolean): void {
    this.#queue.add(key, rotten);
    this.#lookAfter(FIRST_LOOK_MS);
  }

  async scrub(id: string): Promise<void> {
    if (this.#scrubs.size >= MAX_SCRUBS) {
      throw new AnykError("busy", `this server runs ${MAX_SCRUBS} scrubs already`);
    }
    this.#keep(`scrub ${id}`, () => runScrub(this.#core, id, this.#closing.signal));
  }

  /** Takes up the scrubs and repairs that a stopped server left unfinished. */
  resume(): void {
    this.#lookAfter(0);
    this.#keep("cannot look for unfinished scrubs", async () => {
      for await (const id of new ScrubLog(this.#core).unfinished()) await this.scrub(id);
    });
  }

  /** Does all that a long-lived process should: takes up what was left unfinished, and scrubs on a schedule. */
  lookAfterStore(schedule: Config["scrub"] = {}): void {
    this.resume();
    if (schedule)
      void keepTimetable(this.#core, this, schedule, { signal: this.#closing.signal, warn: this.#warn });
  }

  /** Stops every job. A scrub leaves a checkpoint. */
  async close(): Promise<void> {
    this.#closing.abort(new Error("the server is stopping"));
    this.#cancelLook?.();
    await Promise.all([this.#queue.close(), ...this.#scrubs]);
  }

  /** Queues the pending repairs, whoever wrote them, once every bucket is back. */
  #lookAfter(delayMs: number): void {
    const { cluster } = this.#core;
    const { signal } = this.#closing;
    if (this.#cancelLook || signal.aborted) return;
    const look = async () => {
      const all = await listPending(cluster, { signal });
      // What a repair has given up on is left to scrubs.
      const givenUp = new Set(all.filter(({ found }) => found).map(({ keyHash }) => keyHash));
      const entries = oneForEachKey(all).filter(({ keyHash }) => !givenUp.has(keyHash));
      this.#cancelLook = undefined;
      if (entries.length === 0) return;
      this.#lookAfter(Math.min(LONGEST_LOOK_MS, Math.max(FIRST_LOOK_MS, 2 * delayMs)));
      await cluster.refresh({ waitsForSlow: true });
      for (const entry of entries) {
        if (signal.aborted || !cluster.members.every(({ live }) => live)) return;
        const key = await keyOfPending(cluster, entry);
        if (key !== undefined) this.#queue.add(key);
      }
    };
    this.#cancelLook = cluster.runtime.after(delayMs, () => look().catch(() => {})); // Only closing makes it fail.
  }

  #keep(what: string, work: () => Promise<unknown>): void {
    if (this.#closing.signal.aborted) return;
    const running = work()
      .catch((error) => this.#warn(`${what}: ${messageOf(error)}`))
      .finally(() => this.#scrubs.delete(running));
    this.#scrubs.add(running);
  }

  async #attempt(key: string, rotten: boolean): Promise<boolean> {
    const { signal } = this.#closing;
    const giveUp = (why: string) => this.#warn(`cannot repair ${JSON.stringify(key)}: ${why}`);
    try {
      const { problems, faults } = await repairQueued(this.#core, key, { rotten, signal });
      if (problems.length > 0) giveUp(problems.join("; "));
      return faults.length > 0;
    } catch (error) {
      const mayPass = signal.aborted || isPassing(error);
      if (!mayPass) giveUp(messageOf(error));
      return mayPass;
    }
  }
}
