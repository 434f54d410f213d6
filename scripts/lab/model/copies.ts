/**
 * What one voter does with a request, and what a quorum's copies mean. Versions and ballots sort as text: `1p` is
 * p's write at time 1, `1p:1s` is s's swap on it, `1p.1` is its revision, and `2s` is s's ballot at time 2.
 */
import type { Accepted, Copy, Versioned, Voter } from "./program.ts";
import type { Keeps } from "./rules.ts";

const NOTHING: Versioned = { version: "", value: null };
export const EMPTY: Copy = {
  plain: NOTHING,
  promised: "",
  accepted: { ...NOTHING, ballot: "", winners: [] },
};

export const timeOf = (version: string) => Number(version.charAt(0));
export const highest = (texts: readonly string[]) => texts.toSorted().at(-1) ?? "";
const newer = (a: Versioned, { version, value }: Versioned) => (version > a.version ? { version, value } : a);

export const plainIn = (copies: readonly Copy[]) => copies.map(({ plain }) => plain).reduce(newer);

export const acceptedIn = (copies: readonly Copy[]) =>
  copies.map(({ accepted }) => accepted).reduce((a, b) => (b.ballot > a.ballot ? b : a));

/** The record, as a quorum holds it. */
export const recordIn = (copies: readonly Copy[]) => newer(plainIn(copies), acceptedIn(copies));

export function votes({ state, copy, isYoung }: Voter, keeps: Keeps): boolean {
  if (state === "member") return true;
  if (state === "refilling") return !keeps("refilling-has-no-vote");
  return copy ? !(isYoung && keeps("young-needs-marker")) : !keeps("absence-needs-marker");
}

/** The floor that a process is sure to know after reading the copy. Unless it reads the marker, it may know none. */
export function floorAt({ copy, floor }: Voter, keeps: Keeps): number {
  const isEmpty = !copy || (keeps("empty-is-absent") && !recordIn([copy]).version);
  return isEmpty ? floor : 0;
}

function promisedAt({ copy, floor }: Voter, keeps: Keeps): string {
  return copy?.promised ?? (floor > 0 && keeps("floor-is-promised") ? `${floor}` : "");
}

export function store(voter: Voter, change: Partial<Copy>): Voter {
  const isYoung = voter.isYoung || (!voter.copy && voter.state === "unnoticed");
  return { ...voter, copy: { ...(voter.copy ?? EMPTY), ...change }, isYoung };
}

export function raise(voter: Voter, to: Versioned, keeps: Keeps): Voter {
  const { plain, accepted } = voter.copy ?? EMPTY;
  if (to.version <= plain.version) return voter;
  const promised = voter.copy || keeps("creation-keeps-floor") ? promisedAt(voter, keeps) : "";
  const acceptor = keeps("keep-promises") ? { promised, accepted } : EMPTY;
  return store(voter, { ...acceptor, plain: newer(plain, to) });
}

/** Undefined if it refuses. */
export function promise(voter: Voter, ballot: string, keeps: Keeps): Voter | undefined {
  if (!keeps("prepare")) return voter;
  return ballot < promisedAt(voter, keeps) ? undefined : store(voter, { promised: ballot });
}

/** Undefined if it refuses. */
export function accept(voter: Voter, accepted: Accepted, keeps: Keeps): Voter | undefined {
  const { ballot } = accepted;
  if (keeps("no-vote-no-accept") && !votes(voter, keeps)) return undefined;
  return ballot < promisedAt(voter, keeps) ? undefined : store(voter, { promised: ballot, accepted });
}
