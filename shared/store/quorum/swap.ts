/**
 * Compare-and-swap beside plain writes, as in Burke, Cheng and Lloyd, "Gryff: Unifying Consensus and Shared
 * Registers". Only swaps run ballots, and each result is ordered directly after the version that it read.
 */
import { hash } from "node:crypto";
import type { PutCall } from "../../buckets/bucket.ts";
import { AnykError, messageOf } from "../../errors.ts";
import { decodeValue, encodeValue, type Proposal, type Sealed } from "../format/envelope.ts";
import { isSameSwap, nextSwap, nextVersion, timeOf } from "../format/version.ts";
import type { Cancellable } from "../types.ts";
import type { Summary } from "./acceptor.ts";
import { type Prepared, prepare, propose, unchanged } from "./ballot.ts";
import type { Contest } from "./contest.ts";
import { type Copies, isConfirmed, type Round } from "./copies.ts";
import { settle } from "./settle.ts";

/** The value to store: null deletes, and undefined leaves the record. It may throw, and is asked more than once. */
export type Change<Value> = (current: Value | null) => Value | null | undefined;

export interface SwapOptions extends Cancellable, Pick<PutCall, "leaveRoom"> {
  /** Of all swaps of one record with the same id, at most one takes effect. */
  readonly requestId?: string;
  /** When an earlier call with this id began, whose outcome is unknown. */
  readonly attemptedMs?: number;
  /** The new value does not depend on the old. It then outranks failed plain writes, as a plain write would. */
  readonly isBlind?: boolean;
  /** With `isBlind`: it also outranks every plain write whose version is dated before this. */
  readonly aboveMs?: number;
}

export interface Swapped<Value> {
  /** Whether this request has taken effect, in this call or an earlier one. */
  readonly isStored: boolean;
  /** What it stored or, if that is not known or it stored nothing, the current value. */
  readonly value: Value | null;
  /** Set if `value` is known to be what an earlier call with this id stored. */
  readonly isRepeat?: boolean;
  /** The round that stored it, if that was this call's last. */
  readonly round?: Round;
}

/** The first rounds of a swap, made while its value was not yet at hand. */
export interface Opening {
  readonly seen: Round;
  readonly prepared?: Prepared;
}

const MAX_WINNERS = 32;
const ID_DIGITS = 16;

type Outcome<Value> = () => Swapped<Value>;

export class Swap<Value> {
  readonly #copies: Copies;
  readonly #change: Change<Value>;
  readonly #options: SwapOptions;
  readonly #contest: Contest;
  readonly #id: string;
  /** What this call has proposed, by the time of the ballot. */
  readonly #proposed = new Map<number, Value | null>();
  /** Set while a proposal of this request may have been chosen, or may yet be: no earlier than this. */
  #doubtSinceMs: number | undefined;
  /** The highest ballot in which this request may have been proposed, if that is known. */
  #lastProposedIn: string | undefined;
  #ballot: string | undefined;

  constructor(copies: Copies, contest: Contest, change: Change<Value>, options: SwapOptions) {
    const { requestId, attemptedMs } = options;
    this.#copies = copies;
    this.#change = change;
    this.#options = options;
    this.#contest = contest;
    this.#id = requestId ? hash("sha256", requestId).slice(0, ID_DIGITS) : copies.cluster.runtime.uniqueId();
    this.#doubtSinceMs = attemptedMs;
  }

  /** What `change` throws is thrown only once it is certain that the request has not taken effect, and will not. */
  async run(opening?: Opening): Promise<Swapped<Value>> {
    let outcome: Outcome<Value> | undefined;
    try {
      for (let first = opening; !outcome; first = undefined) outcome = await this.#attempt(first);
    } catch (cause) {
      if (this.#doubtSinceMs === undefined || !(cause instanceof AnykError)) throw cause;
      const message = `the outcome of the write is unknown, and it may yet take effect: ${messageOf(cause)}`;
      throw new AnykError("unavailable", message, { cause, faults: cause.faults });
    }
    return outcome();
  }

  /** One read, and a ballot if that does not decide the matter. Undefined if the ballot was lost or put off. */
  async #attempt(opening: Opening | undefined): Promise<Outcome<Value> | undefined> {
    const contest = this.#contest;
    this.#options.signal?.throwIfAborted();
    contest.requireTime();
    let prepared = opening?.prepared;
    if (!prepared) {
      const seen = opening?.seen ?? (await contest.timed(this.#copies.read("unconfirmed")));
      const outcome = await this.#withoutBallot(seen);
      if (outcome) return outcome;
      const hasPaused = await contest.gaveWay(seen, this.#ballot);
      if (hasPaused) return undefined;
      prepared = await contest.timed(prepare(this.#copies, seen));
    }
    const outcome = prepared && (await this.#propose(prepared));
    if (!outcome) await contest.lost();
    return outcome;
  }

  /** A read is enough to find that an earlier proposal has won, or that there is nothing to propose. */
  async #withoutBallot(seen: Round): Promise<Outcome<Value> | undefined> {
    const hasWon = this.#winIn(seen);
    if (hasWon) return seen.isChosen ? hasWon : undefined;
    const last = this.#lastProposedIn;
    if (last && seen.isChosen && seen.accepted && seen.accepted.ballot > last) this.#doubtSinceMs = undefined;
    if (this.#doubtSinceMs !== undefined || !("refusal" in this.#judge(seen.latest))) return undefined;

    const confirmed = (await isConfirmed(seen)) ? seen : await this.#copies.read();
    const settled = await settle(this.#copies, confirmed);
    const verdict = this.#judge(settled.latest);
    return "refusal" in verdict && !this.#winIn(settled) ? verdict.refusal : undefined;
  }

  async #propose(prepared: Prepared): Promise<Outcome<Value> | undefined> {
    const { ballot, latest } = prepared;
    this.#ballot = ballot;
    const hasWon = this.#winIn(prepared);
    const verdict = hasWon ? { refusal: hasWon } : this.#judge(latest);
    if ("refusal" in verdict) {
      // Choosing the record as it is settles it, and rules out every proposal that this request has left about.
      return (await propose(this.#copies, unchanged(prepared))) && verdict.refusal;
    }
    const { value } = verdict;
    this.#contest.requireTime();
    this.#proposed.set(timeOf(ballot), value);
    this.#doubtSinceMs ??= timeOf(ballot);
    this.#lastProposedIn = ballot;
    const round = await propose(this.#copies, this.#proposalOf(prepared, value), this.#options);
    return round && (() => ({ isStored: true, value, round }));
  }

  #proposalOf(prepared: Prepared, value: Value | null): Proposal {
    const { cluster } = this.#copies;
    const { ballot, latest, highest } = prepared;
    const sweptMs = cluster.counter("sweptMs");
    const version = this.#options.isBlind
      ? nextVersion(cluster.runtime, highest, Math.max(sweptMs, this.#options.aboveMs ?? 0))
      : nextSwap(cluster.runtime, latest.version, sweptMs);
    const before = unchanged(prepared);
    const winners = [...before.winners, [this.#id, timeOf(ballot)] as const];
    const [dropped] = winners.splice(0, winners.length - MAX_WINNERS);
    const forgottenMs = dropped?.[1] ?? before.forgottenMs;
    return { ballot, version, payload: encodeValue(value, cluster.format), winners, forgottenMs };
  }

  /** The outcome, if the highest proposal builds on this request. It throws if that can no longer be told. */
  #winIn({ accepted, latest }: Summary): Outcome<Value> | undefined {
    const [, ballotMs] = accepted?.winners.find(([id]) => id === this.#id) ?? [];
    if (accepted && ballotMs !== undefined) {
      const value = this.#proposed.get(ballotMs);
      if (value !== undefined) return () => ({ isStored: true, value });
      const isRepeat =
        accepted.winners.at(-1)?.[0] === this.#id && isSameSwap(latest.version, accepted.version);
      return () => ({ isStored: true, value: decodeValue(latest.payload), isRepeat });
    }
    const forgottenMs = Math.max(accepted?.forgottenMs ?? 0, this.#copies.cluster.counter("sweptMs"));
    if (forgottenMs < (this.#doubtSinceMs ?? Number.POSITIVE_INFINITY)) return undefined;
    throw new AnykError("unavailable", "the record does not remember its writes that far back");
  }

  /** The value to propose on top of `latest`, or what to tell the caller if there is none. */
  #judge(latest: Sealed): { value: Value | null } | { refusal: Outcome<Value> } {
    const current = decodeValue<Value>(latest.payload);
    try {
      const value = this.#change(current);
      return value === undefined ? { refusal: () => ({ isStored: false, value: current }) } : { value };
    } catch (error) {
      return {
        refusal() {
          throw error;
        },
      };
    }
  }
}
