/**
 * What a voter's copy of a record becomes at each step of the protocol, and what several copies mean together.
 * Each step gives undefined if the copy is to stay as it is. No I/O.
 */
import { type Envelope, encodeValue, type Proposal, type Sealed } from "../format/envelope.ts";
import { NO_VERSION } from "../format/version.ts";

/** An absent copy. */
export const EMPTY: Envelope = { version: NO_VERSION, payload: encodeValue(null, 1) };

const ballotOf = ({ accepted }: Envelope) => accepted?.ballot ?? "";
const higher = (a = "", b = "") => (a > b ? a : b) || undefined;

/** A proposal's value is needed only until a plain write has caught up with it. */
function trimmed(envelope: Envelope): Envelope {
  const { accepted, version } = envelope;
  const isNeeded = !accepted || accepted.version > version;
  return isNeeded ? envelope : { ...envelope, accepted: { ...accepted, payload: undefined } };
}

/** The newest version in one copy. Whether it is the record, only a quorum can say. */
export function newestIn({ version, payload, accepted }: Envelope): Sealed {
  return accepted?.payload ? { version: accepted.version, payload: accepted.payload } : { version, payload };
}

/** Takes whatever `to` has that is later. Any proposal in `to` must have been chosen. No part ever goes back. */
export function raise(copy: Envelope, to: Envelope): Envelope | undefined {
  const isAhead = to.version > copy.version;
  const hasLaterBallot = ballotOf(to) > ballotOf(copy);
  const promised = higher(copy.promised, to.promised);
  if (!isAhead && !hasLaterBallot && promised === copy.promised) return undefined;
  const { version, payload } = isAhead ? to : copy;
  return trimmed({ version, payload, promised, accepted: hasLaterBallot ? to.accepted : copy.accepted });
}

export function promise(copy: Envelope, ballot: string): Envelope | undefined {
  return ballot > (copy.promised ?? "") ? { ...copy, promised: ballot } : undefined;
}

export function accept(copy: Envelope, proposal: Proposal): Envelope | undefined {
  if (proposal.ballot < (copy.promised ?? "") || proposal.ballot === ballotOf(copy)) return undefined;
  return trimmed({ ...copy, promised: proposal.ballot, accepted: proposal });
}

/** What the copies of a quorum say. */
export interface Summary {
  /** The highest plain version, or the value of `accepted` if that is higher. `NO_VERSION` if there is none. */
  readonly latest: Sealed;
  /** Whether `latest` is a swap's result, which only a ballot may spread until it is chosen. */
  readonly isSwap: boolean;
  /** The proposal of the highest ballot. */
  readonly accepted: Proposal | undefined;
  /** Whether enough voters hold that proposal for every later ballot to build on it. True if there is none. */
  readonly isChosen: boolean;
  /** Whether every later read will find `latest`, or something newer. */
  readonly isSettled: boolean;
  readonly promised: string | undefined;
  /** The highest version that any copy mentions. A plain write goes above it. */
  readonly highest: string;
}

export function summarize<Voter>(
  copies: ReadonlyMap<Voter, Envelope>,
  isEnough: (voters: readonly Voter[]) => boolean,
): Summary {
  const all = [...copies.values()];
  const isHeld = (test: (copy: Envelope) => boolean) =>
    isEnough([...copies].filter(([, copy]) => test(copy)).map(([voter]) => voter));
  const plain = all.reduce((a, b) => (b.version > a.version ? b : a), EMPTY);
  const leader = all.reduce((a, b) => (ballotOf(b) > ballotOf(a) ? b : a), EMPTY);
  const { accepted } = leader;
  const isSwap = accepted !== undefined && accepted.version > plain.version;
  const isChosen = !accepted || isHeld((copy) => ballotOf(copy) === accepted.ballot);
  return {
    latest: isSwap ? newestIn(leader) : { version: plain.version, payload: plain.payload },
    isSwap,
    accepted,
    isChosen,
    isSettled: isSwap ? isChosen : isHeld(({ version }) => version === plain.version),
    promised: all.reduce<string | undefined>((ballot, copy) => higher(ballot, copy.promised), undefined),
    highest: all.reduce((version, copy) => higher(version, newestIn(copy).version) ?? version, NO_VERSION),
  };
}

/** What to raise copies to, so that they hold `sealed` and lack nothing that the summary shows to be decided. */
export function targetOf({ accepted, isChosen, promised }: Summary, { version, payload }: Sealed): Envelope {
  return trimmed({ version, payload, promised, accepted: isChosen ? accepted : undefined });
}
