import type { Bucket, Call } from "../../buckets/bucket.ts";
import { withDeadline } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { type Identity, type Marker, mismatch } from "../format/marker.ts";
import type { Timing } from "../timing.ts";
import type { BucketHealth } from "../types.ts";
import { type MarkerCopy, readMarker } from "./markers.ts";

/** The bucket works, but its answer cannot count towards a quorum: it is blank, foreign, refilling or damaged. */
export class NoVoteError extends Error {}

/** What a bucket's marker allows. */
type MarkerState =
  | { readonly state: "member" | "refilling"; readonly epoch: string }
  | { readonly state: "blank" | "foreign"; readonly reason: string };

export interface Reply<Answer> {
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
  #markerState: MarkerState | undefined;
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
    return !this.failure && this.#markerState !== undefined && "epoch" in this.#markerState;
  }

  get health(): BucketHealth {
    const { name, zone, failure } = this;
    const markerState = this.#markerState;
    if (failure || !markerState)
      return { name, zone, state: "down", reason: failure ?? "it has not answered yet" };
    if ("reason" in markerState) return { name, zone, ...markerState };
    return markerState.state === "member"
      ? { name, zone, state: "up" }
      : { name, zone, state: "refilling", reason: REFILLING };
  }

  /** Reads the marker now, and takes note of it. */
  check(call: Call): Promise<MarkerCopy> {
    // A poll gives up early on a bucket whose last call failed, so a slow one needs this read to show that it is back.
    if (this.failure) this.#recheckInBackground();
    return this.#read(call);
  }

  /** Takes note of a marker that was asked for at that time, unless a later one is known. */
  note(marker: Marker | undefined, askedMs: number): void {
    if (askedMs < this.#checkedMs) return;
    this.#checkedMs = askedMs;
    this.#markerState = this.#stateOf(marker);
  }

  /** Throws a NoVoteError unless the bucket is this store's to write to. A marker read lately is trusted. */
  async admit(call: Call): Promise<void> {
    const { recheckMs } = this.#timing;
    const ageMs = this.#runtime.monotonicMs() - this.#checkedMs;
    const wasSound = this.#markerState !== undefined && "epoch" in this.#markerState;
    if (!wasSound || ageMs > TRUSTED_RECHECKS * recheckMs) {
      const { marker } = await this.check(call);
      admitted(this.#stateOf(marker));
    } else if (ageMs > recheckMs) this.#recheckInBackground();
  }

  /**
   * Asks the bucket something whose answer is to count towards a majority.
   *
   * A wiped bucket says "absent" about what it once acknowledged. So an answer that rests on absence counts
   * only if the marker, read after it, is the one that was there before it.
   */
  async ask<Answer>(
    call: Call,
    question: () => Promise<Answer>,
    restsOnAbsence: (answer: Answer) => boolean,
  ): Promise<Reply<Answer>> {
    for (;;) {
      const before = this.#markerState;
      const [answer] = await Promise.all([question(), this.admit(call)]);
      let current = this.#markerState;
      if (restsOnAbsence(answer)) current = this.#stateOf((await this.check(call)).marker);
      const after = admitted(current);
      if (before?.state === after.state && before.epoch === after.epoch) {
        return { answer, votes: after.state === "member" };
      }
    }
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
    this.failure = error instanceof NoVoteError ? undefined : messageOf(error);
  }

  #stateOf(marker: Marker | undefined): MarkerState {
    if (!marker) return { state: "blank", reason: "its marker is gone or damaged; a scrub will refill it" };
    const reason = mismatch(marker, this.name, this.#identity);
    return reason ? { state: "foreign", reason } : { state: marker.state, epoch: marker.epoch };
  }
}

function admitted(markerState: MarkerState | undefined) {
  if (!markerState || "reason" in markerState) throw new NoVoteError(markerState?.reason);
  return markerState;
}
