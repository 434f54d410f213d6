/** Brings the record, and a promise above every earlier one, to a wiped voter or to a majority of new ones. */
import { commit, prepare, propose } from "./clients.ts";
import { acceptedIn, EMPTY, highest, plainIn, votes } from "./copies.ts";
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

export function* mend(keeps: Keeps, ballot: string): Program<void> {
  const found = yield* run<Vote & { copy: Copy }, Copy>({
    name: "read",
    visit: (voter) =>
      votes(voter, keeps) ? { answer: { ...voteOf(voter), copy: voter.copy ?? EMPTY } } : {},
    isEnough: isJointQuorum,
    result(answers) {
      const merged = merge(answers.map(({ copy }) => copy));
      if (!keeps("mend-by-ballot")) return merged;
      // Forgetting the rest lets runs that differ only in it share their states.
      const needsBallot = keeps("mend-promises") ? merged.promised : merged.accepted.ballot;
      return needsBallot ? { ...EMPTY, promised: ballot } : { ...EMPTY, plain: merged.plain };
    },
  });
  if (!found.promised) yield thoroughly(keeps, commit(keeps, found.plain));
  else if (keeps("mend-by-ballot")) {
    const { base } = yield* run({ ...prepare(keeps, ballot), isEnough: isJointQuorum });
    yield thoroughly(keeps, propose(keeps, base));
  } else {
    const copyTo = (voter: Voter) => ({ ...voter, copy: merge([voter.copy ?? EMPTY, found]) });
    yield thoroughly(keeps, {
      name: "copy",
      visit: (voter) => ({ voter: isWiped(voter) ? copyTo(voter) : voter }),
    });
  }
}
