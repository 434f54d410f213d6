import { type Call, UNREADABLE } from "../../buckets/bucket.ts";
import { EMPTY } from "./acceptor.ts";
import { type Copy, fetchCopy } from "./copy.ts";
import { type Member, NoVoteError } from "./member.ts";

/**
 * As `fetchCopy`, but a copy that its bucket lists and twice fails to give counts as damaged, so that a mend
 * replaces it. Its tag is from before the second try, so a write that has mended it since is not overwritten.
 */
export async function fetchEvenUnreadable(member: Member, name: string, call: Call): Promise<Copy> {
  try {
    return await fetchCopy(member, name, call);
  } catch (error) {
    if (call.signal.aborted || error instanceof NoVoteError) throw error;
  }
  const list = () => member.bucket.list({ prefix: name, limit: 1 }, call);
  const { answer, votes } = await member.ask(call, list, () => true);
  const [entry] = answer.entries;
  const epoch = member.marker?.epoch;
  try {
    return await fetchCopy(member, name, call);
  } catch (error) {
    if (call.signal.aborted || error instanceof NoVoteError || entry?.name !== name) throw error;
    // Not if the whole bucket has failed meanwhile.
    await member.check(call);
    const stored = { bytes: new Uint8Array(), tag: entry.tag ?? UNREADABLE };
    return { state: "damaged", envelope: EMPTY, stored, votes, epoch, isUnreadable: true };
  }
}
