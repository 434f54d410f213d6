/** What happens to a store beside its clients: a wipe and its refill, a change of voters, and the sweep. */
import { EMPTY, highest, recordIn, timeOf } from "./copies.ts";
import { mend } from "./mend.ts";
import { type Copy, type Process, type Round, run, type Voter, type Wait } from "./program.ts";
import { isJointQuorum, JOINT, NEW, type Vote, voteOf } from "./quorums.ts";
import type { Keeps } from "./rules.ts";

/** Changes one voter of those for which `change` gives something. */
function changeOne(name: string, change: (voter: Voter) => Voter | false): Round<true, true> {
  return {
    name,
    visit(before) {
      const voter = change(before);
      return voter ? { voter, answer: true } : {};
    },
    isEnough: (answers) => answers.length > 0,
    result: () => true,
    once: true,
  };
}

const LEASE: Wait = {
  name: "a lease goes by",
  wait: "lease",
  after: (voter) => ({
    ...voter,
    isYoung: false,
    state: voter.state === "unnoticed" ? "refilling" : voter.state,
    leasedLayout: voter.layout,
  }),
};

export function wipeAndRefill(keeps: Keeps, ballot: string): Process {
  return {
    name: "refill",
    *start() {
      yield changeOne("wipe", (voter) => ({ ...voter, copy: null, state: "unnoticed" }));
      if (keeps("refill-waits")) yield LEASE;
      yield* mend(keeps, ballot);
      yield changeOne(
        "promote",
        (voter) => voter.state !== "member" && { ...voter, state: "member", isYoung: false },
      );
      return undefined;
    },
  };
}

export function changeVoters(keeps: Keeps, ballot: string): Process {
  const publish = (layout: number): Round<Vote, true> => ({
    name: `publish layout ${layout}`,
    visit: (voter) => ({ voter: { ...voter, layout }, answer: voteOf(voter) }),
    isEnough: isJointQuorum,
    result: () => true,
  });
  return {
    name: "change",
    *start() {
      if (keeps("joint-quorum")) yield publish(JOINT);
      if (keeps("change-waits")) yield LEASE;
      yield* mend(keeps, ballot);
      yield publish(NEW);
      if (keeps("drop-waits")) yield LEASE;
      const drop = changeOne(
        "drop",
        (voter) => voter.side === "old" && voter.copy !== null && { ...voter, copy: null },
      );
      yield drop;
      return undefined;
    },
  };
}

export function sweeper(keeps: Keeps): Process {
  const isAll = (answers: readonly unknown[], voters: readonly Voter[]) => answers.length === voters.length;
  const readAll: Round<Copy, Copy | null> = {
    name: "read",
    visit: ({ copy }) =>
      copy && recordIn([copy]).version && recordIn([copy]).value === null ? { answer: copy } : {},
    isEnough: (copies, voters) =>
      new Set(copies.map((copy) => JSON.stringify(copy))).size === 1 &&
      (isAll(copies, voters) || !keeps("all-identical")),
    result: ([copy]) => copy ?? null,
  };
  return {
    name: "sweep",
    *start() {
      const tombstone = (yield* run(readAll)) ?? EMPTY;
      const clock = timeOf(highest([recordIn([tombstone]).version, tombstone.promised])) + 1;
      const floor = keeps("floor-is-old") ? clock : clock + 1;
      yield {
        name: "a grace goes by",
        wait: keeps("grace") ? "grace" : "lease",
        after: (voter) => ({ ...voter, clock }),
      };
      yield {
        name: "raise the floor",
        visit: (voter) => ({ voter: { ...voter, floor }, answer: true }),
        isEnough: isAll,
        result: () => true,
      };
      const isUnchanged = ({ copy }: Voter) => JSON.stringify(copy) === JSON.stringify(tombstone);
      yield {
        name: "delete",
        visit: (voter) =>
          isUnchanged(voter) || !keeps("conditional-delete")
            ? { voter: { ...voter, copy: null }, answer: true }
            : {},
        isEnough: isAll,
        result: () => true,
      };
      return undefined;
    },
  };
}
