import { AnykError } from "../../errors.ts";
import { sleep } from "../../runtime.ts";
import type { Summary } from "./acceptor.ts";
import type { Cluster } from "./cluster.ts";

/** A ballot takes two rounds, so a pause of up to four lets a rival finish more often than not. */
const ROUNDS_IN_PAUSE = 4;
const MAX_DOUBLINGS = 3;
const MIN_ROUND_MS = 2;

/** How long one operation waits for rival ballots. Each would otherwise undo the other's promises for ever. */
export class Contest {
  readonly #cluster: Cluster;
  readonly #endMs: number;
  #roundMs = MIN_ROUND_MS;
  #losses = 0;
  #waitedFor: string | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#endMs = cluster.runtime.monotonicMs() + 2 * cluster.timing.recordDeadlineMs;
  }

  /** Times a round, to know how long a rival needs. */
  async timed<Result>(round: Promise<Result>): Promise<Result> {
    const startMs = this.#cluster.runtime.monotonicMs();
    const result = await round;
    const tookMs = this.#cluster.runtime.monotonicMs() - startMs;
    this.#roundMs = Math.min(
      Math.max(this.#roundMs, tookMs),
      this.#cluster.timing.lingerMs / ROUNDS_IN_PAUSE,
    );
    return result;
  }

  /** Pauses if a rival's ballot seems to be under way, and resolves to whether it did. A dead one costs one pause. */
  async gaveWay({ promised, accepted }: Summary, own?: string): Promise<boolean> {
    if (promised === undefined || [accepted?.ballot, own, this.#waitedFor].includes(promised)) return false;
    this.#waitedFor = promised;
    await this.#pause(1);
    return true;
  }

  /** Pauses after a lost ballot, for longer after each. */
  async lost(): Promise<void> {
    this.#losses++;
    await this.#pause(2 ** Math.min(this.#losses - 1, MAX_DOUBLINGS));
  }

  requireTime(): void {
    if (this.#cluster.runtime.monotonicMs() < this.#endMs) return;
    throw new AnykError("busy", "too many conditional writes contend for the record; try again");
  }

  async #pause(factor: number): Promise<void> {
    const { runtime, timing } = this.#cluster;
    this.requireTime();
    const longestMs = Math.min(timing.lingerMs, factor * ROUNDS_IN_PAUSE * this.#roundMs);
    await sleep(runtime, longestMs * (0.25 + 0.75 * runtime.random()));
  }
}
