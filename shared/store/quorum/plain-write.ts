/**
 * Plain writes: read a quorum, pick a higher version, and store it on a quorum. This is the atomic register of
 * Attiya, Bar-Noy and Dolev, "Sharing Memory Robustly in Message-Passing Systems", with conditional PUTs in
 * place of servers that compare versions.
 */
import type { PutCall } from "../../buckets/bucket.ts";
import { unavailable } from "../../errors.ts";
import type { Sealed } from "../format/envelope.ts";
import { isFirst, NO_VERSION, timeOf } from "../format/version.ts";
import { summarize } from "./acceptor.ts";
import { type Copies, envelopesOf, isConfirmed, type Round } from "./copies.ts";
import { raiseTo } from "./settle.ts";

/**
 * The read before a write that does not depend on what it finds. Such a write can replace a record that is damaged
 * beyond reading, provided that every voter answers, so that no copy is left that could outrank it.
 */
export async function readToOverwrite(copies: Copies): Promise<Round> {
  const vote = await copies.poll("unconfirmed");
  const isLost = !vote.hasQuorum && (await copies.last()).every((copy) => copy?.votes);
  if (!isLost) return copies.roundOf(vote, copies.readPurpose);
  return { ...summarize(envelopesOf(vote.answers), () => true), vote };
}

/** Stores a version that was chosen by `seen`, whose markers may still be on their way. */
export async function writePlain(
  copies: Copies,
  seen: Round,
  sealed: Sealed,
  terms: Pick<PutCall, "leaveRoom">,
): Promise<Round> {
  const purpose = "commit the write, which may yet take effect";
  const round = await copies.rewrite(raiseTo(seen, sealed, !seen.vote.hasQuorum), purpose, {
    ...terms,
    restsOnAbsence: isFirst(sealed.version),
  });
  // A higher version is a concurrent write's, unless the first round missed it by counting a wiped voter. Trying
  // again above it is no remedy: a reader may have seen this version, and the write would take effect twice.
  const wasMisled = round.highest > sealed.version && !(await isConfirmed(seen));
  const isBelowSwept =
    seen.highest === NO_VERSION && timeOf(sealed.version) < copies.cluster.counter("sweptMs");
  if (wasMisled) throw unavailable(`cannot ${purpose}: a voter was wiped meanwhile`, []);
  if (isBelowSwept) throw unavailable(`cannot ${purpose}: this machine's clock is far behind`, []);
  return round;
}
