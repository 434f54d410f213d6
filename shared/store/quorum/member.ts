import type { Bucket, Call, GetCall, PutCall, Tagged } from "../../buckets/bucket.ts";
import { SafeNames } from "../../buckets/safe-names.ts";
import { withDeadline } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { isRolledBack, type Marker, mismatch } from "../format/marker.ts";
import type { BucketHealth } from "../health-types.ts";
import { leaseMsOf, type Timing } from "../timing.ts";
import { WithLeftovers } from "./leftovers.ts";
import { MarkerReader } from "./marker-reader.ts";
import { firstNames, type MarkerCopy, readMarker } from "./markers.ts";
import { PlainNames } from "./plain-names.ts";
import type { View } from "./view.ts";

/** The bucket works, but its answer cannot count towards a quorum: it is blank, foreign, refilling or damaged. */
export class NoVoteError extends Error {}

/** A sound marker of this bucket, or why it has none. */
type MarkerState = Marker | { readonly state: "blank" | "foreign"; readonly reason: string };

export interface Reply<Answer> {
  readonly answer: Answer;
  /** False while the bucket is being refilled. */
  readonly votes: boolean;
}

export const REFILLING = "it was wiped, and a scrub has yet to finish refilling it";

/** A scheduled scrub leaves such a folder alone, so the user has to act. */
const NO_MARKER =
  "its marker is gone or damaged; mount its disk, or refill it with anyk scrub (with no quorum left, anyk recover)";

const ROLLED_BACK =
  "it is as it was before the last sweep, as after a restore from a backup; a scrub will refill it";

const RENAMING =
  "its records are moving to safe names; if that has stopped, run `anyk layout --config FILE --apply`";

/** After this many missed rechecks, a marker is too old to store a shard on its word. */
const TRUSTED_RECHECKS = 12;

/** A bucket as one of a store's: whether it answers, and whether its answers count. */
export class Member {
  /** The bucket under the names that its server sees. */
  readonly raw: Bucket;
  readonly name: string;
  readonly zone: string;
  /** Why its last call failed, until one succeeds. */
  failure: string | undefined;
  isOut = false;
  /** Set in the process's own zone, if others are further. A quorum then mostly waits for the slower bucket at home. */
  isAskedTwice = false;
  /** Whether the config retires it, which the layout may not do yet. */
  isLeaving = false;

  readonly #safeNames: SafeNames;
  readonly #withLeftovers: WithLeftovers;
  readonly #plainNames: PlainNames | undefined;
  readonly #view: View;
  readonly #runtime: Runtime;
  readonly #timing: Timing;
  readonly #markerReader: MarkerReader;
  #markerState: MarkerState | undefined;
  #checkedMs = Number.NEGATIVE_INFINITY;
  #checkedAtMs = Number.NEGATIVE_INFINITY;
  #recheckedMs = Number.NEGATIVE_INFINITY;

  constructor(bucket: Bucket, view: View, runtime: Runtime, timing: Timing) {
    this.raw = bucket;
    this.#safeNames = new SafeNames(bucket);
    this.#withLeftovers = new WithLeftovers(bucket);
    this.#plainNames = bucket.server && new PlainNames(bucket, bucket.server, runtime);
    this.name = bucket.name;
    this.zone = bucket.zone;
    this.#view = view;
    this.#runtime = runtime;
    this.#timing = timing;
    this.#markerReader = new MarkerReader(runtime, timing, (signal) => this.#read({ signal }));
  }

  /** The bucket under the store's own names, spelled as its marker says. */
  get bucket(): Bucket {
    if (this.#names === "plain") return this.#plainNames ?? this.raw;
    return this.marker?.leftovers ? this.#withLeftovers : this.#safeNames;
  }

  /** Set while it gives users' keys to a server as they are. */
  get plainNames(): PlainNames | undefined {
    return this.#names === "plain" ? this.#plainNames : undefined;
  }

  /** Its marker as last read, if that was sound and its own. */
  get marker(): Marker | undefined {
    return this.#markerState && "epoch" in this.#markerState ? this.#markerState : undefined;
  }

  /** Whether, as far as is known, a write to it would succeed. */
  get live(): boolean {
    return !this.failure && this.marker !== undefined;
  }

  /** Whether its marker gave it a vote so lately that no change of layout can have gone ahead unnoticed. */
  get hasLease(): boolean {
    return this.hasVoteWithin(leaseMsOf(this.#timing));
  }

  hasVoteWithin(maxAgeMs: number): boolean {
    return this.marker?.state === "member" && this.#ageMs <= maxAgeMs;
  }

  /** Throws a NoVoteError unless a marker that was asked for at most this long before the call gives it a vote. */
  async requireVoteWithin(maxAgeMs: number, call: Call): Promise<void> {
    const sinceMs = this.#runtime.monotonicMs() - maxAgeMs;
    await this.#requireMarker(call, maxAgeMs);
    if (this.#checkedMs < sinceMs) await this.#markerReader.later();
    if (admitted(this.#markerState).state !== "member") throw new NoVoteError(REFILLING);
  }

  get health(): BucketHealth {
    const { name, zone, failure } = this;
    const markerState = this.#markerState;
    if (failure || !markerState)
      return { name, zone, state: "down", reason: failure ?? "it has not answered yet" };
    if ("reason" in markerState) return { name, zone, ...markerState };
    return markerState.state === "member"
      ? { name, zone, state: "up" }
      : { name, zone, state: "refilling", reason: markerState.renaming ? RENAMING : REFILLING };
  }

  /** Whether its marker was asked for after this time, even if another machine's clock told it. */
  wasCheckedAfter(timeMs: number): boolean {
    return this.#checkedAtMs > timeMs + this.#timing.recheckMs;
  }

  /** Reads the marker now, and takes note of it. One that has been rolled back counts as damaged. */
  check(call: Call): Promise<MarkerCopy> {
    // A poll gives up early on a bucket whose last call failed, so a slow one needs this read to show that it is back.
    if (this.failure) this.#recheckInBackground();
    return this.#read(call);
  }

  /** Takes note of a marker that was asked for at that time, unless a later one is known. */
  note(marker: Marker | undefined, askedMs: number): void {
    this.#note(this.#stateOf(marker), askedMs);
  }

  #note(markerState: MarkerState, askedMs: number): void {
    if ("epoch" in markerState) this.#view.learn(markerState);
    if (askedMs < this.#checkedMs) return;
    this.#checkedMs = askedMs;
    this.#checkedAtMs = this.#runtime.nowMs() - (this.#runtime.monotonicMs() - askedMs);
    this.#markerState = markerState;
  }

  /** Throws a NoVoteError unless the bucket is this store's to write to. A marker read lately is trusted. */
  admit(call: Call): Promise<void> {
    return this.#requireMarker(call, TRUSTED_RECHECKS * this.#timing.recheckMs);
  }

  /** Throws a NoVoteError unless the shard went to this store's bucket, and not to what lay under its mount. */
  async putShard(name: string, chunks: readonly Uint8Array[], call: PutCall): Promise<void> {
    await this.admit(call);
    await this.bucket.put(name, chunks, call);
    if (this.raw.mayBeUnmounted) admitted(this.#stateOf((await this.#markerReader.later()).marker));
  }

  /** As `admit`, and leaves enough of the lease for a round of requests. */
  renewLease(call: Call): Promise<void> {
    return this.#requireMarker(call, leaseMsOf(this.#timing) - this.#timing.recheckMs);
  }

  /**
   * Asks the bucket something whose answer is to count towards a quorum.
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
      const { answer, votes, confirm } = await this.askUnconfirmed(call, question);
      const holds = !restsOnAbsence(answer) || (await confirm());
      if (holds) return { answer, votes };
    }
  }

  /** As `ask`, for a caller with something to do meanwhile. An absence counts only once `confirm` gives true. */
  async askUnconfirmed<Answer>(
    call: Call,
    question: () => Promise<Answer>,
  ): Promise<Reply<Answer> & { confirm(): Promise<boolean> }> {
    for (;;) {
      const before = this.marker;
      const isUnchanged = (markerState: MarkerState | undefined) => {
        const after = admitted(markerState);
        return before?.state === after.state && before.epoch === after.epoch;
      };
      const [answer] = await Promise.all([question(), this.renewLease(call)]);
      if (!isUnchanged(this.#markerState)) continue;
      const confirm = async () => isUnchanged(this.#stateOf((await this.#markerReader.later()).marker));
      return { answer, votes: before?.state === "member", confirm };
    }
  }

  /** A copy that is `known` is likely to need no body, so asking twice for it costs little. */
  get(name: string, { signal, known }: GetCall): Promise<Tagged | undefined> {
    if (!known || !this.isAskedTwice) return this.bucket.get(name, { signal, known });
    // The loser is left to finish, which keeps its connection, so it needs a deadline of its own.
    const ask = () =>
      withDeadline(
        this.#runtime,
        this.#timing.recordDeadlineMs,
        (signal) => this.bucket.get(name, { signal, known }),
        signal,
      );
    return Promise.race([ask(), ask()]);
  }

  answered(): void {
    this.failure = undefined;
    this.isOut = false;
  }

  failed(error: unknown, wasLeftBehind = false): void {
    this.failure = error instanceof NoVoteError ? undefined : messageOf(error);
    if (!wasLeftBehind) this.isOut = this.failure !== undefined;
  }

  /** Without a marker this is a guess, and no answer counts. */
  get #names(): Marker["names"] {
    return this.marker?.names ?? firstNames(this.#view, this.raw);
  }

  /** By whichever clock says more: the monotonic one may stand still while the machine sleeps. */
  get #ageMs(): number {
    // It predates a sweep, and only a new reading can tell whether the bucket does too.
    if (this.marker && isRolledBack(this.marker, this.#view)) return Number.POSITIVE_INFINITY;
    return Math.max(this.#runtime.monotonicMs() - this.#checkedMs, this.#runtime.nowMs() - this.#checkedAtMs);
  }

  async #requireMarker({ signal }: Call, maxAgeMs: number): Promise<void> {
    signal.throwIfAborted();
    if (this.marker && this.#ageMs <= maxAgeMs) {
      if (this.#ageMs > this.#timing.recheckMs) this.#recheckInBackground();
      return;
    }
    const { marker } = await this.#markerReader.recent();
    admitted(this.#stateOf(marker));
  }

  #recheckInBackground(): void {
    const nowMs = this.#runtime.monotonicMs();
    if (nowMs - this.#recheckedMs <= this.#timing.recheckMs) return;
    this.#recheckedMs = nowMs;
    this.#markerReader.recent().then(
      () => this.answered(),
      (error) => this.failed(error),
    );
  }

  async #read(call: Call): Promise<MarkerCopy> {
    const askedMs = this.#runtime.monotonicMs();
    const { layout, counters } = this.#view;
    const { marker, tag } = await readMarker(this.raw, call);
    const markerState = this.#stateOf(marker);
    const isOld = "epoch" in markerState && isRolledBack(markerState, { layout, counters });
    this.#note(isOld ? { state: "blank", reason: ROLLED_BACK } : markerState, askedMs);
    return { marker: isOld ? undefined : marker, tag };
  }

  #stateOf(marker: Marker | undefined): MarkerState {
    if (!marker) return { state: "blank", reason: NO_MARKER };
    const reason = mismatch(marker, this.name, this.#view.store);
    return reason ? { state: "foreign", reason } : marker;
  }
}

function admitted(markerState: MarkerState | undefined): Marker {
  if (!markerState || "reason" in markerState) throw new NoVoteError(markerState?.reason);
  return markerState;
}
