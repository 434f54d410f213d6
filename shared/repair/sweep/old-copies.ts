/** Deletes the copies that a change of layout left behind, of shards that are still in use. */

import { collect, pipelined } from "../../concurrency.ts";
import { unfold } from "../../store/content/indexes.ts";
import { recordName, shardName } from "../../store/format/names.ts";
import { type Content, type ObjectRecord, versionsOf } from "../../store/format/record.ts";
import type { Owner } from "../../store/format/shard.ts";
import { stripesOf } from "../../store/format/stripes.ts";
import { readFromAll } from "../../store/quorum/all-copies.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { bytesIn, type Step } from "../progress.ts";
import { readerOf, type Work } from "../work.ts";
import { advanceGrace, dropNote } from "./grace.ts";
import { remove } from "./pass.ts";
import { holdersOfPart, readUploadFromAll } from "./upload.ts";

export const isDuplicated = ({ holders }: Listed) => holders.length > 1;

/**
 * A shard's copy goes when no copy of any record points to it, and every one that they do point to is there.
 *
 * A change of layout stores a copy before a record points to it. So nothing goes during one, and the grace
 * starts again with each layout. A change waits out the lease before it copies, so it cannot race a deletion.
 */
export async function sweepOldCopies(
  work: Work,
  write: string,
  owner: Owner,
  shards: readonly Listed[],
): Promise<Step | undefined> {
  const { cluster } = work.core;
  const { layout } = cluster;
  const needed = bucketsByShard(write, await contentsOf(work, owner));
  const old = shards.flatMap(({ name, holders }) => {
    const buckets = [...(needed.get(name) ?? [])];
    const isInPlace =
      buckets.length > 0 && buckets.every((bucket) => holders.some(({ member }) => member.name === bucket));
    return holders.flatMap((holder) =>
      isInPlace && !buckets.includes(holder.member.name) ? { ...holder, name } : [],
    );
  });
  const [first] = old;
  if (!first) return undefined;

  const subject = `old copies from ${first.name}`;
  const evidence = JSON.stringify([layout.number, [...new Set(old.map(({ member }) => member.name))].sort()]);
  const isGraceOver = !layout.change && (await advanceGrace(work, subject, { evidence }));
  if (!isGraceOver) return { counts: { shardsWaiting: old.length } };
  for (const { name, member } of old) {
    await work.pace?.(1);
    cluster.quorumIn(await cluster.vote((voter, call) => voter.renewLease(call)), "confirm the layout");
    if (cluster.layout.number !== layout.number) return undefined;
    await remove(work, name, [member]);
  }
  await dropNote(work, subject);
  return {
    counts: { shardsSwept: old.length, sweptBytes: old.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0) },
    usage: { storedBytes: bytesIn([{ holders: old }], -1) },
  };
}

/** The part first: completing an upload writes the object, and then closes the upload. */
async function contentsOf(work: Work, owner: Owner): Promise<Content[]> {
  const { key, upload, part } = owner;
  const isOfOpenUpload =
    upload !== undefined && part !== undefined && (await readUploadFromAll(work, upload)).open;
  const contents: Content[] = [];
  for (const name of isOfOpenUpload ? holdersOfPart(upload, part) : [])
    contents.push(...(await readFromAll<Content>(work, name)).values);
  contents.push(...(await readFromAll<ObjectRecord>(work, recordName(key))).values.flatMap(versionsOf));
  return collect(pipelined(contents, 1, (content) => unfold(readerOf(work), content, owner)));
}

function bucketsByShard(write: string, contents: readonly Content[]): Map<string, Set<string>> {
  const buckets = new Map<string, Set<string>>();
  for (const { layouts, extents } of contents) {
    for (const { stripe } of stripesOf({
      layouts,
      extents: extents.filter((extent) => extent.write === write),
    })) {
      for (const [column, bucket] of stripe.layout.placement.entries()) {
        const name = shardName(write, stripe.index, column);
        buckets.set(name, (buckets.get(name) ?? new Set<string>()).add(bucket));
      }
    }
  }
  return buckets;
}
