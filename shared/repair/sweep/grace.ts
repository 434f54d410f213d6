/**
 * Nothing is deleted on first sight. A sweep that finds something unneeded leaves a note, and a later one
 * deletes it if the note is older than the grace and it cannot have been needed in between.
 */
import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import { at } from "../../errors.ts";
import { seal, unseal, verify } from "../../store/format/envelope.ts";
import { NOTES } from "../../store/format/names.ts";
import type { Member } from "../../store/quorum/member.ts";
import type { Timing } from "../../store/timing.ts";
import { promptly, type Work } from "../work.ts";

/** Never so short that a write, or the write-back of a read, could still be under way at its end. */
export const graceMsOf = ({ graceMs, maxWriteMs, recordDeadlineMs }: Timing) =>
  Math.max(graceMs, maxWriteMs + 2 * recordDeadlineMs);

/** How long past its expiry a write may still land: its commit's own time, and the skew between clocks. */
export const marginMsOf = (timing: Timing) => (graceMsOf(timing) - timing.maxWriteMs) / 2;

/** A sweep's finding that something is not needed. */
export interface Sighting {
  /** The versions of the records that say so. While they stand, it has not been needed again. */
  readonly evidence: string;
  /** After this nothing can come to need it, whatever those records do. */
  readonly finalMs?: number;
}

interface Note extends Sighting {
  readonly sinceMs: number;
}

/** Whether `subject` has been unneeded for the whole grace. If its grace has not begun, it begins now. */
export async function hasHadItsGrace(work: Work, subject: string, sighting: Sighting): Promise<boolean> {
  const { runtime, timing } = work.core.cluster;
  const { member, name } = placeOf(work, subject);
  const nowMs = runtime.nowMs();
  const note = await readNote(work, member, name);
  const isFinal = note?.finalMs !== undefined && note.sinceMs > note.finalMs;
  if (note && (isFinal || note.evidence === sighting.evidence))
    return nowMs - note.sinceMs >= graceMsOf(timing);

  const fresh: Note = { ...sighting, finalMs: note?.finalMs ?? sighting.finalMs, sinceMs: nowMs };
  if (!work.dryRun)
    await promptly(work, (call) => member.bucket.put(name, [seal(name, "note", fresh)], call));
  return false;
}

/** Ends a grace: the subject is needed again, or is gone. */
export async function dropNote(work: Work, subject: string): Promise<void> {
  if (work.dryRun) return;
  const { member, name } = placeOf(work, subject);
  await promptly(work, async (call) => {
    if ((await member.bucket.size(name, call)) !== undefined) await member.bucket.delete(name, call);
  });
}

/** Undefined if it is absent or damaged, which only starts the grace again. */
export async function readNote(work: Work, member: Member, name: string): Promise<Note | undefined> {
  await work.pace?.(2);
  const found = await promptly(work, (call) => member.bucket.get(name, call));
  return found && verify(name, found.bytes, "whole") ? (unseal(found.bytes) as Note) : undefined;
}

/** One copy is enough: losing a note loses nothing, and a sweep runs only while every bucket answers. */
function placeOf({ core: { cluster } }: Work, subject: string) {
  const member = at(cluster.members, crc32(subject) % cluster.members.length);
  return { member, name: NOTES + hash("sha256", subject) };
}
