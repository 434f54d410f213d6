/** The record protocol as one process runs it: reads, plain writes, swaps and revisions. */
import { accept, acceptedIn, highest, plainIn, promise, raise, recordIn, timeOf, votes } from "./copies.ts";
import { readOutcome } from "./history.ts";
import {
  type Accepted,
  type Process,
  type Program,
  run,
  type Value,
  type Versioned,
  type Voter,
} from "./program.ts";
import { asking, type Seen, telling } from "./quorums.ts";
import type { Keeps } from "./rules.ts";

const unchanged = (voter: Voter) => voter;
const copiesOf = (answers: readonly Seen[]) => answers.map(({ copy }) => copy);
const floorOf = (answers: readonly Seen[]) => Math.max(...answers.map(({ floor }) => floor));

export function commit(keeps: Keeps, to: Versioned) {
  const round = telling(keeps, `store ${to.version}`, (voter) => raise(voter, to, keeps));
  return { ...round, expires: true };
}

export function prepare(keeps: Keeps, ballot: string) {
  function baseIn(answers: readonly Seen[]) {
    const record = recordIn(copiesOf(answers));
    const { version, winners } = acceptedIn(copiesOf(answers));
    const carries = keeps("carry-winners") || version === record.version;
    return { base: { ...record, ballot, winners: carries ? winners : [] }, floor: floorOf(answers) };
  }
  return asking(keeps, `prepare ${ballot}`, (voter) => promise(voter, ballot, keeps), baseIn);
}

export const propose = (keeps: Keeps, proposal: Accepted) =>
  telling(keeps, `accept in ${proposal.ballot}`, (voter) => accept(voter, proposal, keeps));

/** The record, once no later read can return an older one. Its ballot, if it needs one, changes nothing. */
function* settle(keeps: Keeps, ballot: string): Program<Versioned> {
  const { record, needs } = yield* run(
    asking(keeps, "read", unchanged, (answers) => {
      const copies = copiesOf(answers);
      const record = recordIn(copies);
      if (record.version === plainIn(copies).version) {
        return { record, needs: copies.some(({ plain }) => plain.version < record.version) && "write-back" };
      }
      const isChosen = copies.every(({ accepted }) => accepted.ballot === acceptedIn(copies).ballot);
      if (!isChosen && keeps("finish-by-ballot")) return { needs: "ballot" };
      return { record, needs: !isChosen && "write-back" };
    }),
  );
  if (record) {
    if (needs && keeps("write-back")) yield commit(keeps, record);
    return record;
  }
  const { base } = yield* run(prepare(keeps, ballot));
  yield propose(keeps, base);
  return base;
}

export function reader(keeps: Keeps, ballot: string): Process {
  return {
    name: "read",
    request: {},
    *start() {
      return readOutcome((yield* settle(keeps, ballot)).value);
    },
  };
}

/** A read that finishes the highest proposal by delivering it to the other voters, under its own ballot. */
export function deliverer(keeps: Keeps): Process {
  function proposalIn(answers: readonly Seen[]) {
    const accepted = acceptedIn(copiesOf(answers));
    return accepted.version > plainIn(copiesOf(answers)).version ? accepted : null;
  }
  return {
    name: "read",
    request: {},
    *start() {
      const proposal = yield* run(asking(keeps, "read", unchanged, proposalIn));
      if (!proposal) return undefined;
      yield propose(keeps, proposal);
      return readOutcome(proposal.value);
    },
  };
}

/** Writes the chosen value into the plain register. */
export function scrubber(keeps: Keeps, ballot: string): Process {
  return {
    name: "scrub",
    *start() {
      yield commit(keeps, yield* settle(keeps, ballot));
      return undefined;
    },
  };
}

/** A recode, a move of shards or a key rotation: the same value again. */
export function reviser(keeps: Keeps, ballot: string): Process {
  return {
    name: "revise",
    *start() {
      const peek = asking(keeps, "read", unchanged, (answers) => recordIn(copiesOf(answers)));
      const { version, value } = yield* keeps("revise-settled") ? settle(keeps, ballot) : run(peek);
      const next = keeps("revision-below-swap") ? `${version}.1` : `${timeOf(version) + 1}r`;
      if (value !== null) yield commit(keeps, { version: next, value });
      return undefined;
    },
  };
}

/** Its clock is as far behind as it can be. It reads the markers of absent copies beside its commit. */
export function writer(keeps: Keeps, id: string, value: Value): Process {
  function plan(answers: readonly Seen[]) {
    const copies = copiesOf(answers);
    const accepted = keeps("above-accepted") ? copies.map((copy) => copy.accepted.version) : [];
    const latest = keeps("write-above") ? highest([plainIn(copies).version, ...accepted]) : "";
    const time = Math.max(timeOf(latest) + 1, floorOf(answers), ...answers.map(({ clock }) => clock));
    return { version: `${time}${id}`, isConfirmed: answers.every((answer) => answer.votes) };
  }
  const countsForNow = (voter: Voter) => votes(voter, keeps) || (voter.state === "unnoticed" && !voter.copy);
  return {
    name: value === null ? "delete" : `write ${value}`,
    request: { set: value },
    *start() {
      const { version, isConfirmed } = yield* run(asking(keeps, "read", unchanged, plan, countsForNow));
      const storing = commit(keeps, { version, value });
      if (isConfirmed || !keeps("confirm-before-ack")) {
        yield storing;
        return "ok";
      }
      const isPassed = (answers: readonly Seen[]) =>
        copiesOf(answers).some((copy) => recordIn([copy]).version > version);
      const watching = asking(
        keeps,
        storing.name,
        (voter) => raise(voter, { version, value }, keeps),
        isPassed,
      );
      return (yield* run({ ...watching, expires: true })) ? undefined : "ok";
    },
  };
}

function versionAfter(keeps: Keeps, base: string, floor: number, id: string): string {
  if (!keeps("swap-follows-base")) return `${timeOf(base) + 1}${id}`;
  const [, write = "", swaps = "0"] = /^([^:.]+)(?::(\d))?/.exec(base) ?? [];
  return `${write || (keeps("create-at-floor") ? floor : 0)}:${Number(swaps) + 1}${id}`;
}

/** Tries a ballot at each of `times`. The read that comes first in the store is an ordinary one, and is left out. */
export function swapper(
  keeps: Keeps,
  id: string,
  expect: Value,
  set: Value,
  times: readonly number[],
): Process {
  return {
    name: `swap ${expect} to ${set}`,
    request: { expect, set },
    *start() {
      let firstSent: number | undefined;
      for (const time of times) {
        const mayFail = time !== times.at(-1);
        const prepared = yield* run({ ...prepare(keeps, `${time}${id}`), mayFail });
        if (!prepared) continue;
        const { base, floor } = prepared;
        const hasWon = keeps("winners") && base.winners.includes(id);
        if (!hasWon && (firstSent ?? floor) < floor && keeps("swept-winners")) return undefined;
        if (hasWon || base.value !== expect) {
          const isChosen =
            !keeps("choose-before-answer") || (yield* run({ ...propose(keeps, base), mayFail }));
          if (isChosen) return hasWon ? "ok" : "412";
          continue;
        }
        firstSent ??= time;
        const version = versionAfter(keeps, base.version, floor, id);
        const proposal = { ...base, version, value: set, winners: [...base.winners, id] };
        if (yield* run({ ...propose(keeps, proposal), mayFail })) return "ok";
      }
      return undefined;
    },
  };
}
