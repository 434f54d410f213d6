/** From a listing of shards to the writes that they belong to, and the keys that own those. */
import { messageOf } from "../../errors.ts";
import { MAX_TRAILER_BYTES, type Owner, ownerIn } from "../../store/format/shard.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { promptly, type Work } from "../work.ts";
import { readShard } from "./placed-stripe.ts";

const SHARD_NAME = /^s\/([0-9a-f]{2})\/([0-9a-f]{26})\.\d+\.\d+$/;
const MAX_BATCH_SHARDS = 1000;

/** Shards of one write. `name` is the last one's. */
export interface Batch {
  readonly name: string;
  /** Undefined for a name that is no shard's. */
  readonly write: string | undefined;
  readonly shards: readonly Listed[];
  readonly isLast: boolean;
}

export async function* batchesOf(names: AsyncIterable<Listed>): AsyncGenerator<Batch> {
  let open: { write: string | undefined; name: string; shards: Listed[] } | undefined;
  for await (const listed of names) {
    const write = SHARD_NAME.exec(listed.name)?.slice(1).join("");
    const isSame = write !== undefined && write === open?.write;
    if (open && (!isSame || open.shards.length === MAX_BATCH_SHARDS)) {
      yield { ...open, isLast: !isSame };
      open = undefined;
    }
    open ??= { write, name: listed.name, shards: [] };
    open.name = listed.name;
    open.shards.push(listed);
  }
  if (open) yield { ...open, isLast: true };
}

/** Undefined if a sweep has taken them all. */
export async function ownerOf(work: Work, shards: readonly Listed[]): Promise<Owner | undefined> {
  let obstacle: string | undefined;
  for (const { name, holders } of shards) {
    for (const { member, sizeBytes } of holders) {
      const range = { start: Math.max(0, sizeBytes - MAX_TRAILER_BYTES), end: Math.max(1, sizeBytes) };
      await work.pace?.(1, range.end - range.start);
      const tail = await promptly(work, (call) => readShard(member, name, range, call)).catch((error) => {
        work.signal?.throwIfAborted();
        obstacle = `it cannot be read (${messageOf(error)})`;
        return undefined;
      });
      const owner = tail && ownerIn(name, tail);
      if (owner) return owner;
      if (tail) obstacle = "its trailer is damaged";
    }
  }
  if (obstacle) throw new Error(`${obstacle}, so its owner is unknown`);
  return undefined;
}
