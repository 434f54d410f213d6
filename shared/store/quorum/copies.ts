/** The copies of one record: reading one, choosing the newest, and writing it to the others. */

import type { Call, PutCall } from "../../buckets/bucket.ts";
import { type Runtime, sleep } from "../../runtime.ts";
import { MAX_HEAD_BYTES, verify } from "../format/envelope.ts";
import type { Cluster } from "./cluster.ts";
import { type Member, NoVoteError, REFILLING } from "./member.ts";

/** A version of a record, as it is stored. */
export interface Sealed {
  readonly version: string;
  readonly bytes: Uint8Array;
}

export interface Copy {
  /** Undefined if the copy is absent or damaged. */
  readonly sealed?: Sealed;
  /** Undefined if the copy is absent. */
  readonly tag?: string;
  /** False while its bucket is being refilled. */
  readonly votes: boolean;
}

/** Past this size, asking for the head alone saves more than a second request sometimes costs. */
const LARGE_RECORD_BYTES = 32 * 1024;
const MAX_FRUITLESS_WRITES = 3;
const BACKOFF_MS = 5;

export const isDamaged = (copy: Copy) => copy.tag !== undefined && !copy.sealed;
export const isBehind = (copy: Copy, version: string) => !copy.sealed || copy.sealed.version < version;

/** `known` is a version that the caller already holds, and need not fetch whole. */
export async function fetchCopy(member: Member, name: string, call: Call, known?: Sealed): Promise<Copy> {
  const headOnly = known !== undefined && known.bytes.length > LARGE_RECORD_BYTES;
  const { answer, votes } = await member.ask(
    call,
    () => member.bucket.get(name, headOnly ? { signal: call.signal, firstBytes: MAX_HEAD_BYTES } : call),
    (found) => found === undefined,
  );
  if (!answer) return { votes };
  const { bytes, tag } = answer;
  const version = verify(name, bytes, headOnly ? "head" : "whole");
  if (headOnly)
    return version === known.version ? { sealed: known, tag, votes } : fetchCopy(member, name, call);
  return { sealed: version === undefined ? undefined : { version, bytes }, tag, votes };
}

/** Why the copy does not count towards a majority, if it does not. A damaged one has lost what it acknowledged. */
export function whyNoVote(copy: Copy): string | undefined {
  if (!copy.votes) return REFILLING;
  return isDamaged(copy) ? "its copy of the record is damaged" : undefined;
}

export function requireVote(copy: Copy): Copy {
  const reason = whyNoVote(copy);
  if (reason) throw new NoVoteError(reason);
  return copy;
}

/** The latest version among the copies; undefined if none holds one. */
export function newestOf(copies: readonly Copy[]): Sealed | undefined {
  return copies.reduce((a, b) => (b.sealed && isBehind(a, b.sealed.version) ? b : a)).sealed;
}

interface Spread extends Pick<PutCall, "leaveRoom"> {
  /** The member's copy as it was last read. If that is unknown, it is read again. */
  lastRead(member: Member): Copy | Promise<Copy> | undefined;
  /** Whether a member that takes the write, but has no vote, counts as a fault. */
  readonly votersOnly: boolean;
  readonly terms?: Parameters<Cluster["poll"]>[1];
}

/** Raises the members' copies to at least the version `to`: unless `terms` differ, on all, for a majority. */
export function spread(
  cluster: Cluster,
  name: string,
  to: Sealed,
  { lastRead, votersOnly, leaveRoom, terms }: Spread,
) {
  return cluster.poll(async (member, call) => {
    let from = await Promise.resolve(lastRead(member)).catch(() => undefined);
    from ??= await fetchCopy(member, name, call);
    const copy = await raiseCopy(cluster.runtime, member, name, { from, to }, { ...call, leaveRoom });
    return votersOnly ? requireVote(copy) : copy;
  }, terms);
}

/** Brings a copy, last seen as `from`, up to at least this version. It never moves one back. */
async function raiseCopy(
  runtime: Runtime,
  member: Member,
  name: string,
  change: { readonly from: Copy; readonly to: Sealed },
  call: Omit<PutCall, "ifTag">,
): Promise<Copy> {
  let copy = change.from;
  for (let fruitless = 0; isBehind(copy, change.to.version); ) {
    let error: unknown = new Error("it refuses a write whose condition holds");
    try {
      const stored = await member.bucket.put(name, [change.to.bytes], { ...call, ifTag: copy.tag ?? null });
      if (stored) return { sealed: change.to, votes: copy.votes };
    } catch (cause) {
      error = cause; // It may have been stored all the same, or have lost a race: only a read can tell.
    }
    call.signal.throwIfAborted();
    if (fruitless > 0) await sleep(runtime, BACKOFF_MS * 2 ** fruitless * (1 + runtime.random()));
    const before = copy.tag;
    copy = await fetchCopy(member, name, call);
    fruitless = copy.tag === before ? fruitless + 1 : 0;
    if (fruitless > MAX_FRUITLESS_WRITES) throw error;
  }
  return copy;
}
