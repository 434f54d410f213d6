/** Brings the record, and a promise above every earlier one, to a wiped voter or to a majority of new ones. */
import { prepare, propose } from "./clients.ts";
import { acceptedIn, EMPTY, highest, plainIn, recordIn, store, votes } from "./copies.ts";
import { type Copy, type Program, type Round, run, type Voter } from "./program.ts";
import { isJointQuorum, type Vote, voteOf } from "./quorums.ts";
import type { Keeps } from "./rules.ts";

const isWiped = ({ state }: Voter) => state !== "member";

const merge = (copies: readonly Copy[]): Copy => ({
  plain: plainIn(copies),
  promised: highest(copies.map(({ promised }) => promised)),
  accepted: acceptedIn(copies),
});

/** The same round, which must also reach the wiped voter, if there is one. */
function thoroughly(
  keeps: Keeps,
  { name, visit }: Pick<Round, "name" | "visit">,
): Round<Vote & { votes: boolean; isWiped: boolean }, true> {
  return {
    name,
    visit(before) {
      const { voter } = visit(before);
      const answer = { ...voteOf(before), votes: votes(before, keeps), isWiped: isWiped(before) };
      return voter ? { voter, answer } : {};
    },
    isEnough(answers, voters) {
      const voting = answers.filter((answer) => answer.votes);
      return (
        isJointQuorum(voting, voters) && answers.some((answer) => answer.isWiped) === voters.some(isWiped)
      );
    },
    result: () => true,
  };
}

/** Copies what is decided, with the highest promise. A value that may not be chosen goes through a ballot. */
export function* mend(keeps: Keeps, ballot: string): Program<void> {
  const decided = yield* run<Vote & { copy: Copy }, Copy | null>({
    name: "read",
    visit: (voter) =>
      votes(voter, keeps) ? { answer: { ...voteOf(voter), copy: voter.copy ?? EMPTY } } : {},
    isEnough: isJointQuorum,
    result(answers) {
      const merged = merge(answers.map(({ copy }) => copy));
      const isChosen = answers.every(({ copy }) => copy.accepted.ballot === merged.accepted.ballot);
      if (!isChosen) return keeps("mend-by-ballot") ? null : merged;
      const promised = keeps("mend-promises") ? merged.promised : merged.accepted.ballot;
      return { ...merged, plain: recordIn([merged]), promised };
    },
  });
  const target = decided ?? (yield* decide(keeps, ballot));
  const raise = (voter: Voter) => {
    const copy = merge([voter.copy ?? EMPTY, target]);
    return copy.promised || copy.plain.version ? store(voter, copy) : voter;
  };
  yield thoroughly(keeps, { name: "copy", visit: (voter) => ({ voter: raise(voter) }) });
}

function* decide(keeps: Keeps, ballot: string): Program<Copy> {
  const { base } = yield* run(prepare(keeps, ballot));
  yield propose(keeps, base);
  return { plain: { version: base.version, value: base.value }, promised: ballot, accepted: base };
}
