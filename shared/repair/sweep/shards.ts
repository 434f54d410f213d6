/** Deletes the shards that no record points to: of overwritten objects, failed writes and abandoned uploads. */

import { LRUCache } from "lru-cache";
import { pipelined } from "../../concurrency.ts";
import { unfold } from "../../store/content/indexes.ts";
import { recordName } from "../../store/format/names.ts";
import type { Note } from "../../store/format/note.ts";
import { type Content, type ObjectRecord, versionsOf } from "../../store/format/record.ts";
import type { Owner } from "../../store/format/shard.ts";
import { readFromAll } from "../../store/quorum/all-copies.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { bytesIn, newProgress, type Step } from "../progress.ts";
import type { Span } from "../ranges/span.ts";
import { type Joined, joined } from "../scrub/manifest.ts";
import { ownerOf } from "../shards/owners.ts";
import { readerOf, type Work } from "../work.ts";
import { decide, isNeeded, type Reference } from "./decide.ts";
import { dropNote, graceMsOf, noteAbout, writeNote } from "./grace.ts";
import { isDuplicated, sweepOldCopies } from "./old-copies.ts";
import { judgeEach, remove, SWEEP_WIDTH } from "./pass.ts";
import { holdersOfPart, readUploadFromAll } from "./upload.ts";

const MAX_REMEMBERED_WRITES = 20_000;

/** Writes that were needed a moment ago. It spares reading a record of many parts or versions once for each of them. */
type Needed = LRUCache<string, true>;

export function sweepShards(work: Work, span: Span, progress = newProgress()): AsyncIterable<Step> {
  const needed: Needed = new LRUCache({ maxSize: MAX_REMEMBERED_WRITES, sizeCalculation: () => 1 });
  // The manifest is only ever a reason to keep.
  return judgeEach(
    work,
    joined(work, progress, span, "all"),
    async (batch) =>
      batch.isVouchedFor || batch.shards.length === 0 ? undefined : judge(work, batch, needed),
    ({ shards }) => ({ repairedShardBytes: bytesIn(shards) }),
  );
}

async function judge(
  work: Work,
  { write, shards, isLast, isExpected }: Joined,
  needed: Needed,
): Promise<Step | undefined> {
  const { runtime, timing } = work.core.cluster;
  if (write === undefined) throw new Error("it is not a shard's name");
  const keep = () => dropNote(work, write).then(() => undefined);
  const hasOldCopies = shards.some(isDuplicated);
  if ((isExpected || needed.has(write)) && !hasOldCopies) return keep();
  const owner = await ownerOf(work, shards);
  if (!owner) return keep();

  const beforeMs = runtime.nowMs();
  const records = await readReferences(work, write, owner, needed);
  const nowMs = runtime.nowMs();
  let note: Note | undefined;
  if (!isNeeded(records)) note = await noteAbout(work, write);

  const decision = decide({ write, owner, records, beforeMs, nowMs, note }, timing);
  if (decision.action === "keep") {
    await keep();
    return hasOldCopies ? sweepOldCopies(work, write, owner, shards) : undefined;
  }
  const copies = shards.flatMap(({ holders }) => holders);
  if (decision.action === "wait") {
    if (decision.note) await writeNote(work, write, decision.note);
    const waitingBytes = copies.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    const waitingUntilMs = ((decision.note ?? note)?.sinceMs ?? nowMs) + graceMsOf(timing);
    return { counts: { shardsWaiting: copies.length }, usage: { waitingBytes, waitingUntilMs } };
  }

  await work.pace?.(copies.length);
  const removeShard = ({ name, holders }: Listed) =>
    remove(
      work,
      name,
      holders.map(({ member }) => member),
    );
  for await (const _ of pipelined(shards, SWEEP_WIDTH / 2, removeShard));
  if (isLast) await dropNote(work, write);
  const sweptBytes = copies.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
  return {
    counts: { shardsSwept: copies.length, sweptBytes },
    usage: { storedBytes: bytesIn(shards, -1) },
  };
}

/**
 * The records that could point to the write, up to the first that does. A write passes from a piece to its part
 * to the object, and the upload is closed last. So reading the upload first, and then in that order, cannot miss it.
 */
async function readReferences(work: Work, write: string, owner: Owner, needed: Needed): Promise<Reference[]> {
  const records: Reference[] = [];
  if (owner.upload !== undefined && owner.part !== undefined) {
    const upload = await readUploadFromAll(work, owner.upload);
    records.push({ ...upload, needsWrite: false });
    for (const name of holdersOfPart(owner.upload, owner.part)) {
      const stored = await readFromAll<Content>(work, name);
      const needsWrite = upload.open && (await writesIn(work, stored.values, owner)).has(write);
      records.push({ ...stored, needsWrite });
      if (needsWrite) return records;
    }
  }
  const object = await readFromAll<ObjectRecord>(work, recordName(owner.key));
  const versions = object.values.flatMap(versionsOf);
  const writes = await writesIn(work, versions, owner);
  if (writes.size > 1) for (const each of writes) needed.set(each, true);
  return [...records, { ...object, needsWrite: writes.has(write) }];
}

/** Throws if an index that may list a write of this owner cannot be read. */
async function writesIn(work: Work, contents: readonly Content[], owner: Owner): Promise<Set<string>> {
  const writes = new Set<string>();
  for (const content of contents)
    for (const { write } of (await unfold(readerOf(work), content, owner)).extents) writes.add(write);
  return writes;
}
