/** One voter's copy of one record: reading it, and changing it by a conditional PUT. */
import type { Call, PutCall, Tagged } from "../../buckets/bucket.ts";
import { sleep } from "../../runtime.ts";
import { decodeEnvelope, type Envelope, encodeEnvelope } from "../format/envelope.ts";
import { isFirst, NO_VERSION, timeOf } from "../format/version.ts";
import { EMPTY, newestIn } from "./acceptor.ts";
import type { Cluster } from "./cluster.ts";
import { type Member, NoVoteError, REFILLING } from "./member.ts";

export interface Copy {
  readonly state: "sound" | "absent" | "damaged";
  /** Empty unless it is sound. */
  readonly envelope: Envelope;
  /** Undefined if it is absent, or if a write to it did not tell its tag. */
  readonly stored?: Tagged;
  /** Set if it is damaged only in that reading it fails, which may pass. */
  readonly isUnreadable?: true;
  /** False while its bucket is being refilled. */
  readonly votes: boolean;
  /** Of its bucket. In any other, the copy must be read again. */
  readonly epoch?: string;
  /** Set if it rests on absence and its marker is still being read. It counts only once this resolves. */
  readonly confirmed?: Promise<void>;
}

const MAX_FRUITLESS_WRITES = 3;
const BACKOFF_MS = 5;

export const isBehind = ({ envelope }: Copy, version: string) => newestIn(envelope).version < version;

/** Whether a wipe or a sweep may be why it holds no more than it does. The marker tells of both. */
function restsOnAbsence(member: Member, { state, envelope }: Omit<Copy, "votes">, known?: Copy): boolean {
  const { version } = newestIn(envelope);
  if (version === NO_VERSION) return state !== "damaged";
  return isFirst(version) && envelope !== known?.envelope && !member.wasCheckedAfter(timeOf(version));
}

/** `known` is what the member held before. It is not fetched again if the member still does. */
async function get(member: Member, name: string, call: Call, known?: Copy): Promise<Omit<Copy, "votes">> {
  const stored = await member.get(name, { signal: call.signal, known: known?.stored });
  if (!stored) return { state: "absent", envelope: EMPTY };
  const envelope = stored.tag === known?.stored?.tag ? known.envelope : decodeEnvelope(name, stored.bytes);
  return envelope ? { state: "sound", envelope, stored } : { state: "damaged", envelope: EMPTY, stored };
}

/** `onUnconfirmed` hears what the copy holds, if it then has to wait for the marker. */
export async function fetchCopy(
  member: Member,
  name: string,
  call: Call,
  known?: Copy,
  onUnconfirmed?: (envelope: Envelope) => void,
): Promise<Copy> {
  const { answer, votes } = await member.ask(
    call,
    () => get(member, name, call, known),
    (copy) => {
      const mustWait = restsOnAbsence(member, copy, known);
      if (mustWait) onUnconfirmed?.(copy.envelope);
      return mustWait;
    },
  );
  return { ...answer, votes, epoch: member.marker?.epoch };
}

/** As `fetchCopy`, but it gives a copy that rests on absence at once, so that a write can go out while the marker is read. */
export async function fetchUnconfirmed(
  member: Member,
  name: string,
  call: Call,
  known?: Copy,
): Promise<Copy> {
  const { answer, votes, confirm } = await member.askUnconfirmed(call, () => get(member, name, call, known));
  const copy = { ...answer, votes, epoch: member.marker?.epoch };
  if (!restsOnAbsence(member, answer, known)) return copy;
  const confirmed = confirm().then((holds) => {
    if (!holds) throw new NoVoteError("its marker changed while the record was read");
  });
  confirmed.catch(() => {}); // It is thrown to whoever counts the copy, if anyone does.
  return { ...copy, confirmed };
}

/** Why the copy does not count towards a quorum, if it does not. A damaged one has lost what it acknowledged. */
export function whyNoVote(copy: Copy): string | undefined {
  if (!copy.votes) return REFILLING;
  if (copy.isUnreadable) return "its copy of the record cannot be read";
  return copy.state === "damaged" ? "its copy of the record is damaged" : undefined;
}

export function requireVote(copy: Copy): Copy {
  const reason = whyNoVote(copy);
  if (reason) throw new NoVoteError(reason);
  return copy;
}

/** What a copy is to become; undefined to leave it. It is asked again whenever the copy has changed meanwhile. */
export type Step = (copy: Copy) => Envelope | undefined;

/** Applies the step atomically to a copy that was last seen as `from`. Resolves to the copy after it. */
export async function rewriteCopy(
  { runtime, format }: Cluster,
  member: Member,
  name: string,
  { from, step }: { readonly from: Copy | undefined; readonly step: Step },
  call: Pick<PutCall, "signal" | "leaveRoom">,
): Promise<Copy> {
  const isUsable = from && from.epoch === member.marker?.epoch && (from.state === "absent" || from.stored);
  let copy = isUsable ? from : await fetchCopy(member, name, call);
  for (let fruitless = 0; ; ) {
    const envelope = step(copy);
    if (!envelope) return Promise.resolve(copy.confirmed).then(() => ({ ...copy, confirmed: undefined }));
    const bytes = encodeEnvelope(name, envelope, format);
    let stored: Tagged | undefined;
    let error: unknown = new Error("it refuses a write whose condition holds");
    const onStored = (tag: string) => {
      stored = { bytes, tag };
    };
    const storing = member.bucket
      .put(name, [bytes], { ...call, ifTag: copy.stored?.tag ?? null, onStored })
      .catch((cause: unknown) => {
        error = cause; // It may have been stored all the same, or have lost a race: only a read can tell.
        return false;
      });
    const [isStored] = await Promise.all([storing, copy.confirmed]);
    if (isStored) return { state: "sound", envelope, stored, votes: copy.votes, epoch: copy.epoch };

    call.signal.throwIfAborted();
    if (fruitless > 0) await sleep(runtime, BACKOFF_MS * 2 ** fruitless * (1 + runtime.random()));
    const before = copy.stored?.tag;
    copy = await fetchCopy(member, name, call);
    fruitless = copy.stored?.tag === before ? fruitless + 1 : 0;
    if (fruitless > MAX_FRUITLESS_WRITES) throw error;
  }
}
