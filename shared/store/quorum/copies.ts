/** One bucket's copy of one record. */
import type { Call, PutCall } from "../../buckets/bucket.ts";
import { type Runtime, sleep } from "../../runtime.ts";
import { MAX_HEAD_BYTES, verify } from "../format/envelope.ts";
import { Abstention, type Member, REFILLING } from "./member.ts";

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
  const { answer, votes } = await member.testify(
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

/** Throws unless the copy counts towards a majority. A damaged one has forgotten what it acknowledged. */
export function requireVote(copy: Copy): Copy {
  if (!copy.votes) throw new Abstention(REFILLING);
  if (isDamaged(copy)) throw new Abstention("its copy of the record is damaged");
  return copy;
}

/** Brings a copy, last seen as `copy`, up to at least this version. It never moves one back. */
export async function raiseCopy(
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
