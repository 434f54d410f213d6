/** Keeps a write that outlasted a change of layout from pointing to a bucket that is about to be thrown away. */

import { collect } from "../../concurrency.ts";
import { AnykError, type Fault, unavailable } from "../../errors.ts";
import type { Layout } from "../format/layout.ts";
import { shardName } from "../format/names.ts";
import type { Content } from "../format/record.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { NoVoteError } from "../quorum/member.ts";
import type { Cancellable } from "../types.ts";
import { copyShards, movesBetween, rearranged, type ShardMove } from "./copy-shards.ts";
import type { Reader } from "./indexes.ts";
import { holdersOf, shardsNeeded } from "./placement.ts";

class Misplaced extends AnykError {}

/** Before the last stage of a change, a pass over the records is still to come, and will move such shards. */
function isMisplaced({ layouts }: Content, { buckets, change }: Layout): boolean {
  const open = buckets.filter(({ retiring }) => !retiring || change?.stage !== "check");
  return layouts.some(({ placement }) =>
    placement.some((name) => !open.some((bucket) => bucket.name === name)),
  );
}

/** Call it after the read round of a commit, which renews the lease. */
export function requireWellPlaced({ layout }: Cluster, content: Content): void {
  if (isMisplaced(content, layout)) throw new Misplaced("busy", "the layout changed during the write");
}

/**
 * Calls `commit`, which must take what it stores from `current` once its read round has renewed the lease. If the
 * layout has closed a bucket of the content by then, the shards are copied elsewhere and it is called again.
 * Resolves to whether a shard went missing on the way.
 */
export async function commitWellPlaced<Stored extends Content>(
  { cluster, acquirer }: Reader,
  { key, content, signal }: Cancellable & { readonly key: string; readonly content: Stored },
  commit: (current: () => Stored) => Promise<void>,
): Promise<{ missed: boolean }> {
  let [placed, missed] = [content, false];
  function current(): Stored {
    requireWellPlaced(cluster, placed);
    return placed;
  }
  for (;;) {
    try {
      await commit(current);
      return { missed };
    } catch (error) {
      if (!(error instanceof Misplaced)) throw error;
    }
    const moved = await rearranged(placed, key, { holders: holdersOf(cluster), owed: [] });
    const moves = movesBetween({ cluster, acquirer, signal }, placed, moved);
    const copies = await collect(copyShards({ core: { cluster }, signal }, moves));
    for (const { fault, ...move } of copies) if (fault) await requireEnough(cluster, move, fault);
    missed ||= copies.some(({ fault }) => fault);
    placed = moved;
  }
}

/** A shard that could not be copied is left to a repair, if the stripe still survives one more lost bucket. */
async function requireEnough(cluster: Cluster, { code, stripe }: ShardMove, fault: Fault): Promise<void> {
  const among = stripe.layout.placement.map((name) => cluster.named(name));
  const { hasQuorum } = await cluster.poll(
    async (member, call) => {
      const size = await member.bucket.size(
        shardName(stripe.write, stripe.index, among.indexOf(member)),
        call,
      );
      return size === undefined ? Promise.reject(new NoVoteError("its shard is missing")) : size;
    },
    { among, need: shardsNeeded(code) },
  ).decided;
  if (!hasQuorum) throw unavailable("a bucket was retired during the write; send it again", [fault]);
}
