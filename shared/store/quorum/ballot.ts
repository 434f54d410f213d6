/**
 * The two phases of a ballot, as in Rystsov, "CASPaxos: Replicated State Machines without logs". A conditional
 * PUT makes each voter's copy an acceptor.
 */
import type { PutCall } from "../../buckets/bucket.ts";
import type { Proposal } from "../format/envelope.ts";
import { nextVersion, timeOf } from "../format/version.ts";
import { accept, promise, type Summary } from "./acceptor.ts";
import type { Copies, Round } from "./copies.ts";
import { type Copy, whyNoVote } from "./copy.ts";

/** A quorum that has promised this ballot, and what it held then. */
export interface Prepared extends Round {
  readonly ballot: string;
}

/** Asks for promises, under a ballot above all that were `seen`. Undefined if a rival's is higher still. */
export async function prepare(copies: Copies, seen: Summary): Promise<Prepared | undefined> {
  const { cluster } = copies;
  const ballot = nextVersion(cluster.runtime, seen.promised, cluster.counter("sweptMs"));
  const step = (copy: Copy) => (copy.state === "damaged" ? undefined : promise(copy.envelope, ballot));
  const purpose = "prepare the write";
  // A promise leaves the version of a copy as it is, and so does not hide that the copy rests on absence.
  const round = await copies.widened(await copies.rewrite(step, purpose, { restsOnAbsence: true }), purpose);
  return round.promised === ballot ? { ...round, ballot } : undefined;
}

/** The round, if a quorum has accepted. Otherwise the proposal may be chosen all the same, now or later. */
export async function propose(
  copies: Copies,
  proposal: Proposal,
  { leaveRoom }: Pick<PutCall, "leaveRoom"> = {},
): Promise<Round | undefined> {
  function step(copy: Copy) {
    // A sweep deletes a tombstone's promises with it, so every copy stands for the highest that it may have had.
    const isTooOld = timeOf(proposal.ballot) <= copies.cluster.counter("sweptMs");
    // A copy that is damaged, or was wiped, has forgotten what it promised.
    return whyNoVote(copy) || isTooOld ? undefined : accept(copy.envelope, proposal);
  }
  const round = await copies.rewrite(step, "commit the write, which may yet take effect", { leaveRoom });
  return round.isChosen && round.accepted?.ballot === proposal.ballot ? round : undefined;
}

/** The proposal that leaves the record as it is. Once it is chosen, no lower ballot ever can be. */
export function unchanged({ ballot, latest, accepted }: Prepared): Proposal {
  return { ballot, ...latest, winners: accepted?.winners ?? [], forgottenMs: accepted?.forgottenMs };
}
