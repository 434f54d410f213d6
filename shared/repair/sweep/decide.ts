/** Whether a write's shards may be deleted. A mistake here loses data, so it is a pure function of what was read. */
import type { Note } from "../../store/format/note.ts";
import type { Content } from "../../store/format/record.ts";
import type { Owner } from "../../store/format/shard.ts";
import { expiryOf } from "../../store/format/version.ts";
import type { ReadFromAll } from "../../store/quorum/all-copies.ts";
import type { Timing } from "../../store/timing.ts";
import { graceOf, marginMsOf } from "./grace.ts";

/** A record that could point to the write, as every bucket holds it. */
export interface Reference extends Pick<ReadFromAll<Content>, "versions" | "unanimous"> {
  /** Whether any copy of it keeps the write in use. */
  readonly needsWrite: boolean;
}

export interface Facts {
  readonly write: string;
  readonly owner: Owner;
  readonly records: readonly Reference[];
  /** The time before the records were read. If the write had expired by then, they cannot have missed its commit. */
  readonly beforeMs: number;
  /** The time after they were read. */
  readonly nowMs: number;
  /** What an earlier sweep noted about the write. */
  readonly note: Note | undefined;
}

/** `keep` ends any grace. `wait` may carry the note that begins one. */
export type Decision =
  { readonly action: "keep" | "delete" } | { readonly action: "wait"; readonly note?: Note };

export const isNeeded = (records: readonly Reference[]) => records.some(({ needsWrite }) => needsWrite);

export function decide({ write, owner, records, beforeMs, nowMs, note }: Facts, timing: Timing): Decision {
  if (isNeeded(records)) return { action: "keep" };

  const expiredMs = expiryOf(write) + marginMsOf(timing);
  const hasExpired = beforeMs > expiredMs;
  // A part that is unneeded now may still be joined into an object by a request that read it before.
  const joinedByMs = hasExpired ? nowMs + timing.maxWriteMs + marginMsOf(timing) : undefined;
  const finalMs = owner.upload === undefined ? expiredMs : joinedByMs;
  const evidence = JSON.stringify(records.map(({ versions }) => versions));
  const grace = graceOf(note, { evidence, finalMs }, nowMs, timing);
  const allAgree = records.every(({ unanimous }) => unanimous);
  return grace.isOver && hasExpired && allAgree
    ? { action: "delete" }
    : { action: "wait", note: grace.start };
}
