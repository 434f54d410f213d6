/**
 * Nothing is deleted on first sight. A sweep that finds something unneeded leaves a note, and a later one
 * deletes it if the note is older than the grace and it cannot have been needed in between.
 */

import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import { at } from "../../errors.ts";
import { seal, unseal } from "../../store/format/envelope.ts";
import { NOTES } from "../../store/format/names.ts";
import type { Grounds, Note } from "../../store/format/note.ts";
import type { Member } from "../../store/quorum/member.ts";
import type { Timing } from "../../store/timing.ts";
import { promptly, type Work } from "../work.ts";

/** Never so short that a write, or the write-back of a read, could still be under way at its end. */
export const graceMsOf = ({ graceMs, maxWriteMs, recordDeadlineMs }: Timing) =>
  Math.max(graceMs, maxWriteMs + 2 * recordDeadlineMs);

/** How long past its expiry a write may still land: its commit's own time, and the skew between clocks. */
export const marginMsOf = (timing: Timing) => (graceMsOf(timing) - timing.maxWriteMs) / 2;

const MAX_SKEW_MS = 15 * 60_000;

/** A sweep goes by the time alone, so it neither deletes nor begins a grace while that is in doubt. */
export function requireSoundClock({ core: { clock, cluster } }: Work): Promise<void> {
  return clock.requireAgreement(Math.min(MAX_SKEW_MS, marginMsOf(cluster.timing)));
}

/** Whether the grace is over. If it has yet to begin, or must begin again, `start` is the note to write. */
export function graceOf(
  note: Note | undefined,
  grounds: Grounds,
  nowMs: number,
  timing: Timing,
): { isOver: boolean; start?: Note } {
  const isFinal = note?.finalMs !== undefined && note.sinceMs > note.finalMs;
  if (note && (isFinal || note.evidence === grounds.evidence)) {
    return { isOver: nowMs - note.sinceMs >= graceMsOf(timing) };
  }
  return { isOver: false, start: { ...grounds, finalMs: note?.finalMs ?? grounds.finalMs, sinceMs: nowMs } };
}

/** Begins the subject's grace, unless it is running. Resolves to whether it has been unneeded for all of it. */
export async function advanceGrace(work: Work, subject: string, grounds: Grounds): Promise<boolean> {
  const { runtime, timing } = work.core.cluster;
  const nowMs = runtime.nowMs();
  const { isOver, start } = graceOf(await noteAbout(work, subject), grounds, nowMs, timing);
  if (start) await writeNote(work, subject, start);
  return isOver;
}

export function noteAbout(work: Work, subject: string): Promise<Note | undefined> {
  const { member, name } = placeOf(work, subject);
  return readNote(work, member, name);
}

export async function writeNote(work: Work, subject: string, note: Note): Promise<void> {
  if (work.dryRun) return;
  await requireSoundClock(work);
  const { member, name } = placeOf(work, subject);
  await promptly(work, (call) => member.bucket.put(name, [seal(name, "note", note)], call));
}

/** Ends a grace: the subject is needed again, or is gone. */
export async function dropNote(work: Work, subject: string): Promise<void> {
  if (work.dryRun) return;
  const { member, name } = placeOf(work, subject);
  await promptly(work, async (call) => {
    const sizeBytes = await member.bucket.size(name, call).catch(() => 0);
    if (sizeBytes !== undefined) await member.bucket.delete(name, call);
  });
}

/** Undefined if it is absent, damaged or unreadable, which only starts the grace again. */
export async function readNote(work: Work, member: Member, name: string): Promise<Note | undefined> {
  await work.pace?.(2);
  const found = await promptly(work, (call) => member.bucket.get(name, call)).catch(() => {
    work.signal?.throwIfAborted();
    return undefined;
  });
  return found && unseal<Note>(name, found.bytes);
}

/** One copy is enough: losing a note loses nothing, and a sweep runs only while every bucket answers. */
function placeOf({ core: { cluster } }: Work, subject: string) {
  const member = at(cluster.members, crc32(subject) % cluster.members.length);
  return { member, name: NOTES + hash("sha256", subject) };
}
