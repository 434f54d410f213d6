/**
 * The store's time: this machine's clock while the buckets' clocks bear it out, and otherwise theirs.
 * Versions, expiries and the sweep compare times from different machines, and the buckets are what those share.
 */
import type { Bucket, Call } from "../buckets/bucket.ts";
import { AnykError, at } from "../errors.ts";
import type { Runtime } from "../runtime.ts";
import { poll } from "./quorum/poll.ts";
import { majorityOf } from "./quorum/quorum.ts";
import type { Timing } from "./timing.ts";

/** S3 tells whole seconds, and its answer takes time to arrive. */
const SLACK_MS = 2000;
/** The buckets are asked again after this long, and whenever this machine's clock has jumped. */
const ASK_EVERY_MS = 3_600_000;

export class Clock {
  /** The machine's runtime, with this clock's time. */
  readonly runtime: Runtime;
  readonly #machine: Runtime;
  readonly #buckets: readonly Bucket[];
  readonly #timing: Timing;
  /** How far each bucket's clock is ahead of this machine's. */
  #aheadMs = new Map<string, number>();
  #hasBeenTold = false;
  #asked:
    | { readonly wallMs: number; readonly monotonicMs: number; readonly done: Promise<unknown> }
    | undefined;

  constructor(machine: Runtime, buckets: readonly Bucket[], timing: Timing) {
    this.#machine = machine;
    this.#buckets = buckets.filter((bucket) => bucket.time);
    this.#timing = timing;
    this.runtime = {
      nowMs: () => this.#nowMs(),
      monotonicMs: () => machine.monotonicMs(),
      after: (delayMs, callback) => machine.after(delayMs, callback),
      random: () => machine.random(),
      uniqueId: () => machine.uniqueId(),
    };
  }

  /** How far this machine's clock is ahead of the middle one of the buckets'; 0 if none has told its time. */
  get skewMs(): number {
    const skews = [...this.#aheadMs.values()].map((aheadMs) => -aheadMs).sort((a, b) => a - b);
    if (skews.length === 0) return 0;
    // Of two middle ones, the nearer counts: this machine breaks the tie.
    const [low, high] = [at(skews, (skews.length - 1) >> 1), at(skews, skews.length >> 1)];
    return Math.min(Math.max(0, low), high);
  }

  /** Asks the buckets, and resolves once most have answered or too many have failed. It never rejects. */
  async ask(): Promise<void> {
    const machine = this.#machine;
    if (this.#buckets.length === 0) return;
    const aheadMs = this.#aheadMs;
    const note = async (bucket: Bucket, call: Call) => {
      const timeMs = await bucket.time?.(call);
      if (timeMs === undefined) return;
      aheadMs.set(bucket.name, timeMs - machine.nowMs());
      this.#hasBeenTold = true;
    };
    const { recordDeadlineMs: deadlineMs } = this.#timing;
    const terms = { runtime: machine, need: majorityOf(this.#buckets.length), deadlineMs, lingerMs: 0 };
    const done = poll(this.#buckets, note, terms).decided;
    this.#asked = { wallMs: machine.nowMs(), monotonicMs: machine.monotonicMs(), done };
    await done;
  }

  /** Resolves once the time can be trusted: at once, unless this machine's clock has just jumped. */
  async settled(): Promise<void> {
    this.#askIfDue();
    await this.#asked?.done;
  }

  /** Throws unless the clocks agree. When they do not, nobody knows which is right, so nothing may be deleted. */
  async requireAgreement(withinMs: number): Promise<void> {
    await this.settled();
    if (this.#hasBeenTold && this.#aheadMs.size === 0) {
      throw new AnykError("unavailable", "this machine's clock has jumped, and no bucket tells the time");
    }
    const { skewMs } = this;
    if (Math.abs(skewMs) <= Math.max(SLACK_MS, withinMs)) return;
    const how = `${Math.round(Math.abs(skewMs) / 1000)} s ${skewMs > 0 ? "ahead of" : "behind"}`;
    throw new AnykError("unavailable", `this machine's clock is ${how} the buckets'; set it, or theirs`);
  }

  #nowMs(): number {
    this.#askIfDue();
    const { skewMs } = this;
    return this.#machine.nowMs() - (Math.abs(skewMs) > SLACK_MS ? Math.round(skewMs) : 0);
  }

  #askIfDue(): void {
    if (!this.#asked) return;
    const elapsedMs = this.#machine.monotonicMs() - this.#asked.monotonicMs;
    const hasJumped = Math.abs(this.#machine.nowMs() - this.#asked.wallMs - elapsedMs) > SLACK_MS;
    if (hasJumped) this.#aheadMs = new Map();
    if (hasJumped || elapsedMs > ASK_EVERY_MS) void this.ask();
  }
}
