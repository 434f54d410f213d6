/** Which answers make a quorum, and the rounds that wait for one. */
import { EMPTY, floorAt, recordIn, votes } from "./copies.ts";
import type { Copy, Round, Value, Voter } from "./program.ts";
import type { Keeps } from "./rules.ts";

/** The layouts of a change of voters, by number. */
export const [OLD, JOINT, NEW] = [0, 1, 2];

export type Vote = Pick<Voter, "side" | "leasedLayout">;

function isQuorumOf(layout: number, answers: readonly Vote[], voters: readonly Voter[]): boolean {
  const hasMajority = (side: Voter["side"]) => {
    const count = (some: readonly Vote[]) =>
      some.filter((one) => one.side === side || one.side === "both").length;
    return 2 * count(answers) > count(voters);
  };
  return (layout === NEW || hasMajority("old")) && (layout === OLD || hasMajority("new"));
}

/** Where the voters do not change, this is a majority. */
export const isJointQuorum = (answers: readonly Vote[], voters: readonly Voter[]) =>
  isQuorumOf(JOINT, answers, voters);

/** A process may be under any layout that has been published, unless a fresh marker shows it a higher one. */
function isQuorum(answers: readonly Vote[], voters: readonly Voter[], keeps: Keeps): boolean {
  return [OLD, JOINT, NEW].some(
    (layout) =>
      voters.some((voter) => voter.layout >= layout) &&
      !(keeps("lease") && answers.some(({ leasedLayout }) => leasedLayout > layout)) &&
      isQuorumOf(layout, answers, voters),
  );
}

export const voteOf = ({ side, leasedLayout }: Voter): Vote => ({ side, leasedLayout });

export interface Seen extends Vote {
  readonly copy: Copy;
  readonly floor: number;
  readonly clock: number;
  readonly votes: boolean;
}

/** Changes each voter, unless it refuses, and learns what a quorum held before. */
export function asking<Result>(
  keeps: Keeps,
  name: string,
  change: (voter: Voter) => Voter | undefined,
  result: (answers: readonly Seen[]) => Result,
  counts = (voter: Voter) => votes(voter, keeps),
): Round<Seen, Result> {
  return {
    name,
    visit(voter) {
      const after = change(voter);
      if (!after || !counts(voter)) return { voter: after };
      const copy = { ...(voter.copy ?? EMPTY), promised: "" };
      const seen = { copy, floor: floorAt(voter, keeps), clock: voter.clock, votes: votes(voter, keeps) };
      return { voter: after, answer: { ...voteOf(voter), ...seen } };
    },
    isEnough: (answers, voters) => isQuorum(answers, voters, keeps),
    result,
  };
}

/** Changes each voter, unless it refuses, and learns only that a quorum has agreed. */
export function telling(
  keeps: Keeps,
  name: string,
  change: (voter: Voter) => Voter | undefined,
): Round<Vote, true> {
  return {
    name,
    visit(voter) {
      const after = change(voter);
      return { voter: after, answer: after && votes(voter, keeps) ? voteOf(voter) : undefined };
    },
    isEnough: (answers, voters) => isQuorum(answers, voters, keeps),
    result: () => true,
  };
}

/** The record's value in each quorum. */
export function readable(voters: readonly Voter[], keeps: Keeps): Value[] {
  const voting = voters.filter((voter) => votes(voter, keeps));
  const subsets = voting.reduce<Voter[][]>(
    (sets, voter) => sets.flatMap((set) => [set, [...set, voter]]),
    [[]],
  );
  const quorums = subsets.filter((subset) => isQuorum(subset, voters, keeps));
  return quorums.map((quorum) => recordIn(quorum.map(({ copy }) => copy ?? EMPTY)).value);
}
