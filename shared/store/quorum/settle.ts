/** Nobody may act on a version until a quorum holds it, or a later read could return an older one. */
import type { Sealed } from "../format/envelope.ts";
import { raise, type Summary, targetOf } from "./acceptor.ts";
import { prepare, propose, unchanged } from "./ballot.ts";
import { Contest } from "./contest.ts";
import type { Copies } from "./copies.ts";
import type { Step } from "./copy.ts";

/**
 * Raises a copy to `sealed`. A damaged one may have held more than was `seen`, and is left to a mend, unless the
 * record `isLost` anyway.
 */
export function raiseTo(seen: Summary, sealed: Sealed, isLost = false): Step {
  const target = targetOf(seen, sealed);
  return ({ state, envelope }) => {
    if (state === "damaged") return isLost ? target : undefined;
    return envelope.version < target.version ? raise(envelope, target) : undefined;
  };
}

/** Resolves to a summary whose `latest` is settled: the one that was seen, or what a ballot made of it. */
export async function settle(copies: Copies, seen: Summary): Promise<Summary> {
  if (seen.isSettled) return seen;
  if (seen.isSwap) return decide(copies, seen, ({ isSettled }) => isSettled);
  await copies.rewrite(raiseTo(seen, seen.latest), "confirm the record");
  return { ...seen, isSettled: true };
}

/** Finishes a swap that only some voters have accepted, or rules it out, until a quorum's summary `isDone`. */
export async function decide(copies: Copies, first: Summary, isDone: (seen: Summary) => boolean) {
  const contest = new Contest(copies.cluster);
  let seen = first;
  for (; !isDone(seen); seen = await contest.timed(copies.read())) {
    // Delivering the proposer's own message for it disturbs nobody, where a new ballot would make it fail.
    const { accepted, promised, isSwap } = seen;
    const canHelp = isSwap && accepted && accepted.ballot === promised;
    const helped = canHelp ? await propose(copies, accepted) : undefined;
    if (helped) return chosen(helped, seen.latest);

    const hasPaused = await contest.gaveWay(seen);
    if (hasPaused) continue;
    const prepared = await contest.timed(prepare(copies, seen));
    const finished = prepared && (await propose(copies, unchanged(prepared)));
    if (finished) return chosen(finished, prepared.latest);
    await contest.lost();
  }
  return seen;
}

/** A round may also have come upon a later plain write, which is not settled. The chosen value is. */
export function chosen(round: Summary, latest: Sealed): Summary {
  return { ...round, latest, isSettled: true };
}
