import { setMaxListeners } from "node:events";
import { AnykError, messageOf } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import { ScrubLog } from "../scrub/log.ts";
import { runScrub } from "../scrub/run.ts";
import { repairQueued } from "../shards/repair.ts";
import { isPassing } from "../shards/report.ts";
import type { Jobs } from "./jobs.ts";
import { RepairQueue } from "./queue.ts";

const MAX_SCRUBS = 8;

/** Runs jobs in this process. */
export class LocalJobs implements Jobs {
  readonly #core: Core;
  readonly #warn: (message: string) => void;
  readonly #queue: RepairQueue;
  readonly #scrubs = new Set<Promise<unknown>>();
  readonly #closing = new AbortController();

  /** `warn` hears of what no job can put right. */
  constructor(core: Core, warn: (message: string) => void) {
    this.#core = core;
    this.#warn = warn;
    this.#queue = new RepairQueue(core.cluster.runtime, (key, rotten) => this.#attempt(key, rotten));
    setMaxListeners(0, this.#closing.signal);
  }

  repair(key: string, rotten?: boolean): void {
    this.#queue.add(key, rotten);
  }

  async scrub(id: string): Promise<void> {
    if (this.#scrubs.size >= MAX_SCRUBS) {
      throw new AnykError("busy", `this server runs ${MAX_SCRUBS} scrubs already`);
    }
    this.#keep(`scrub ${id}`, () => runScrub(this.#core, id, this.#closing.signal));
  }

  /** Takes up the scrubs that a stopped server left unfinished. */
  resume(): void {
    this.#keep("cannot look for unfinished scrubs", async () => {
      for await (const id of new ScrubLog(this.#core).unfinished()) await this.scrub(id);
    });
  }

  /** Stops every job. A scrub leaves a checkpoint. */
  async close(): Promise<void> {
    this.#closing.abort(new Error("the server is stopping"));
    await Promise.all([this.#queue.close(), ...this.#scrubs]);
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
