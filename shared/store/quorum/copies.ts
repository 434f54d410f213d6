/** The rounds of one operation on one record. Each round starts from the copies that the last one left. */

import type { PutCall } from "../../buckets/bucket.ts";
import type { Envelope } from "../format/envelope.ts";
import { RECORDS } from "../format/names.ts";
import { NO_VERSION } from "../format/version.ts";
import { type Summary, summarize } from "./acceptor.ts";
import type { Cluster, Vote } from "./cluster.ts";
import { type Copy, fetchCopy, fetchUnconfirmed, requireVote, rewriteCopy, type Step } from "./copy.ts";
import type { Member } from "./member.ts";
import { isQuorum } from "./quorum.ts";

/** What a quorum held at the end of one round. */
export interface Round extends Summary {
  readonly vote: Vote<Copy>;
}

export interface Observer {
  /** What this member's copy was when this process last saw it. */
  known?(member: Member): Copy | undefined;
  /** Hears of every copy that is read or written, also after its round is decided. */
  saw?(member: Member, copy: Copy): void;
  /** Hears early of a copy that counts only once its marker has been read. */
  sawUnconfirmed?(envelope: Envelope): void;
}

interface RewriteTerms extends Pick<PutCall, "leaveRoom"> {
  readonly restsOnAbsence?: boolean;
}

export const envelopesOf = (copies: Iterable<readonly [Member, Copy]>) =>
  new Map<Member, Envelope>([...copies].map(([member, { envelope }]) => [member, envelope]));

/** Whether the empty copies that a round counted were really empty, and not wiped. */
export async function isConfirmed({ vote }: Round): Promise<boolean> {
  const outcomes = await Promise.allSettled([...vote.answers.values()].map(({ confirmed }) => confirmed));
  return outcomes.every(({ status }) => status === "fulfilled");
}

export class Copies {
  readonly cluster: Cluster;
  readonly name: string;
  readonly #observer: Observer;
  /** Each member's copy, including those still on their way; undefined after a failure. */
  readonly #last = new Map<Member, Promise<Copy | undefined>>();
  /** The highest plain version that any voter has shown, in a quorum or after it. */
  #highestPlain = NO_VERSION;
  #lastRead: Vote<Copy> | undefined;

  constructor(cluster: Cluster, name: string, observer: Observer = {}) {
    this.cluster = cluster;
    this.name = name;
    this.#observer = observer;
  }

  /** Reads a quorum. Nothing may be concluded from an `unconfirmed` round until `isConfirmed` says so. */
  async read(how: "confirmed" | "unconfirmed" = "confirmed"): Promise<Round> {
    return this.roundOf(await this.poll(how), this.readPurpose);
  }

  /** It names the record, as a listing may fail on any of a thousand. */
  get readPurpose(): string {
    const { name } = this;
    return `read the record ${name.startsWith(RECORDS) ? `of ${JSON.stringify(name.slice(RECORDS.length))}` : name}`;
  }

  /** As `read`, but it resolves without a quorum too. */
  async poll(how: "confirmed" | "unconfirmed"): Promise<Vote<Copy>> {
    const fetch = how === "confirmed" ? fetchCopy : fetchUnconfirmed;
    const { known, sawUnconfirmed } = this.#observer;
    this.#lastRead = await this.cluster.vote((member, call) =>
      this.#track(member, fetch(member, this.name, call, known?.(member), sawUnconfirmed)),
    );
    return this.#lastRead;
  }

  /**
   * Applies the step to every voter's copy, and resolves once a quorum has been through it. An unconfirmed copy
   * is written only after its marker is read, unless what the step stores `restsOnAbsence` as well.
   */
  async rewrite(
    step: Step,
    purpose: string,
    { leaveRoom, restsOnAbsence }: RewriteTerms = {},
  ): Promise<Round> {
    const vote = await this.cluster.vote((member, { signal }) => {
      const rewriting = Promise.resolve(this.#last.get(member)).then(async (from) => {
        if (!restsOnAbsence) await from?.confirmed;
        return rewriteCopy(this.cluster, member, this.name, { from, step }, { signal, leaveRoom });
      });
      return this.#track(member, rewriting);
    });
    return this.roundOf(vote, purpose);
  }

  /**
   * The round with its stragglers, if a voter has shown a plain write that the quorum lacks. A swap's result ranks
   * below such a write, so one that failed long ago would otherwise replace it some day.
   */
  async widened(round: Round, purpose: string): Promise<Round> {
    if (this.cluster.stragglers.areAwaited) await this.#lastRead?.closed;
    if (this.#highestPlain <= round.latest.version) return round;
    return this.roundOf({ ...round.vote, ...(await round.vote.closed) }, purpose);
  }

  /** Every voter's copy as the last round left it; undefined for one that did not answer. */
  last(): Promise<(Copy | undefined)[]> {
    return Promise.all(this.cluster.voters.map((member) => this.#last.get(member)));
  }

  /** Throws unless the vote has a quorum. */
  roundOf(vote: Vote<Copy>, purpose: string): Round {
    const copies = envelopesOf(this.cluster.quorumIn(vote, purpose));
    return { ...summarize(copies, (voters) => isQuorum(vote.layout, voters)), vote };
  }

  async #track(member: Member, arriving: Promise<Copy>): Promise<Copy> {
    this.#last.set(
      member,
      arriving.catch(() => undefined),
    );
    const copy = await arriving;
    this.#observer.saw?.(member, copy);
    const { version } = requireVote(copy).envelope;
    if (version > this.#highestPlain) this.#highestPlain = version;
    return copy;
  }
}
