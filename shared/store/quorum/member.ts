import type { Bucket, Call } from "../../buckets/bucket.ts";
import { withDeadline } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { type Identity, type Marker, type MarkerCopy, mismatch, readMarker } from "../format/marker.ts";
import type { Timing } from "../timing.ts";
import type { BucketHealth } from "../types.ts";

/** A working bucket's answer that cannot be counted. */
export class Abstention extends Error {}

/** What a bucket's marker allows. */
type Standing =
  | { readonly state: "member" | "refilling"; readonly epoch: string }
  | { readonly state: "blank" | "foreign"; readonly reason: string };

export interface Testimony<Answer> {
  readonly answer: Answer;
  /** False while the bucket is being refilled. */
  readonly votes: boolean;
}

export const REFILLING = "it was wiped, and a scrub has yet to finish refilling it";

/** After this many missed rechecks, a marker is too old to act on. */
const TRUSTED_RECHECKS = 12;

/** A bucket as one of a store's: whether it answers, and whether its answers count. */
export class Member {
  readonly bucket: Bucket;
  readonly name: string;
  readonly zone: string;
  /** Why its last call failed, until one succeeds. */
  failure: string | undefined;

  readonly #identity: Identity;
  readonly #runtime: Runtime;
  readonly #timing: Timing;
  #standing: Standing | undefined;
  #checkedMs = Number.NEGATIVE_INFINITY;
  #recheckedMs = Number.NEGATIVE_INFINITY;

  constructor(bucket: Bucket, identity: Identity, runtime: Runtime, timing: Timing) {
    this.bucket = bucket;
    this.name = bucket.name;
    this.zone = bucket.zone;
    this.#identity = identity;
    this.#runtime = runtime;
    this.#timing = timing;
  }

  /** Whether, as far as is known, a write to it would succeed. */
  get live(): boolean {
    return !this.failure && this.#standing !== undefined && "epoch" in this.#standing;
  }

  get health(): BucketHealth {
    const { name, zone, failure } = this;
    const standing = this.#standing;
    if (failure || !standing)
      return { name, zone, state: "down", reason: failure ?? "it has not answered yet" };
    if ("reason" in standing) return { name, zone, ...standing };
    return standing.state === "member"
      ? { name, zone, state: "up" }
      : { name, zone, state: "refilling", reason: REFILLING };
  }

  /** Reads the marker now, and takes note of it. */
  check(call: Call): Promise<MarkerCopy> {
    // Polls hardly wait for a bucket that has failed, so in them a distant one could never show that it is back.
    if (this.failure) this.#recheckInBackground();
    return this.#read(call);
  }

  /** Takes note of a marker that was asked for at that time, unless a later one is known. */
  note(marker: Marker | undefined, askedMs: number): void {
    if (askedMs < this.#checkedMs) return;
    this.#checkedMs = askedMs;
    this.#standing = this.#standingOf(marker);
  }

  /** Throws an Abstention unless the bucket is this store's to write to. */
  async admit(call: Call): Promise<void> {
    if (!this.#trusted()) admitted(this.#standingOf((await this.check(call)).marker));
  }

  /**
   * Asks the bucket something whose answer is to count towards a majority.
   *
   * A wiped bucket says "absent" about what it once acknowledged. So an answer that rests on absence counts
   * only if the marker, read after it, is the one that was there before it.
   */
  async testify<Answer>(
    call: Call,
    ask: () => Promise<Answer>,
    restsOnAbsence: (answer: Answer) => boolean,
  ): Promise<Testimony<Answer>> {
    for (;;) {
      const before = this.#standing;
      const [answer] = await Promise.all([ask(), this.admit(call)]);
      const after = admitted(
        restsOnAbsence(answer) ? this.#standingOf((await this.check(call)).marker) : this.#standing,
      );
      if (before?.state === after.state && before.epoch === after.epoch) {
        return { answer, votes: after.state === "member" };
      }
    }
  }

  /** Whether the marker was sound when last read, not long ago. Renews that knowledge in the background. */
  #trusted(): boolean {
    const { recheckMs } = this.#timing;
    const ageMs = this.#runtime.monotonicMs() - this.#checkedMs;
    if (!this.#standing || "reason" in this.#standing || ageMs > TRUSTED_RECHECKS * recheckMs) return false;
    if (ageMs > recheckMs) this.#recheckInBackground();
    return true;
  }

  #recheckInBackground(): void {
    const { recheckMs, recordDeadlineMs } = this.#timing;
    const nowMs = this.#runtime.monotonicMs();
    if (nowMs - this.#recheckedMs <= recheckMs) return;
    this.#recheckedMs = nowMs;
    withDeadline(this.#runtime, recordDeadlineMs, (signal) => this.#read({ signal })).then(
      () => this.answered(),
      (error) => this.failed(error),
    );
  }

  async #read(call: Call): Promise<MarkerCopy> {
    const askedMs = this.#runtime.monotonicMs();
    const copy = await readMarker(this.bucket, call);
    this.note(copy.marker, askedMs);
    return copy;
  }

  answered(): void {
    this.failure = undefined;
  }

  failed(error: unknown): void {
    this.failure = error instanceof Abstention ? undefined : messageOf(error);
  }

  #standingOf(marker: Marker | undefined): Standing {
    if (!marker) return { state: "blank", reason: "its marker is gone or damaged; a scrub will refill it" };
    const reason = mismatch(marker, this.name, this.#identity);
    return reason ? { state: "foreign", reason } : { state: marker.state, epoch: marker.epoch };
  }
}

function admitted(standing: Standing | undefined) {
  if (!standing || "reason" in standing) throw new Abstention(standing?.reason);
  return standing;
}
