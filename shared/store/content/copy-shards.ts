/** Copies shards to the buckets of another placement. A shard keeps its name and its bytes, so this needs no key. */

import { crc32 } from "node:zlib";
import type { Call } from "../../buckets/bucket.ts";
import { loadCode } from "../../codes/catalog.ts";
import { type Code, cellsOfColumn, upTo } from "../../coding/code.ts";
import { cellBytesOf } from "../../coding/derive.ts";
import { pipelined, withDeadline } from "../../concurrency.ts";
import { AnykError, at, type Fault, messageOf } from "../../errors.ts";
import { shardName } from "../format/names.ts";
import type { Content } from "../format/record.ts";
import {
  blockChecksum,
  CRC_BYTES,
  MAX_TRAILER_BYTES,
  ownerIn,
  storedRange,
  trailerOffset,
} from "../format/shard.ts";
import { blocksOf, type Stripe, stripesOf } from "../format/stripes.ts";
import type { Member } from "../quorum/member.ts";
import type { Scope } from "../quorum/scope.ts";
import { extentsIn, type Reader } from "./indexes.ts";
import { type Destination, rearrange } from "./rearrange.ts";

const SHARDS_IN_FLIGHT = 4;

/** One shard that changes its bucket. `stripe` has the placement that it moves to. */
export interface ShardMove {
  readonly code: Code;
  readonly stripe: Stripe;
  readonly column: number;
  readonly from: string;
  readonly to: string;
}

/** The content as it should be placed, or the same object if it is. */
export async function rearranged<Stored extends Content>(
  content: Stored,
  key: string,
  destination: Destination,
): Promise<Stored> {
  const layouts = await Promise.all(
    content.layouts.map(async (geometry) => {
      const code = await loadCode(geometry.code);
      if (code.columns > destination.holders.length) {
        const count = `${code.columns} buckets, and ${destination.holders.length} take shards`;
        throw new AnykError("invalid-code", `${code.name} needs ${count}; recode it first`);
      }
      const placement = rearrange(geometry, code, crc32(key), destination);
      return placement.join() === geometry.placement.join() ? geometry : { ...geometry, placement };
    }),
  );
  return layouts.every((geometry, i) => geometry === content.layouts[i]) ? content : { ...content, layouts };
}

/** The two differ in their layouts alone. */
export async function* movesBetween(
  reader: Reader,
  before: Content,
  after: Content,
): AsyncGenerator<ShardMove> {
  if (before.layouts === after.layouts) return;
  for await (const extent of extentsIn(reader, before)) {
    const { layout } = extent;
    const [old, geometry] = [at(before.layouts, layout), at(after.layouts, layout)];
    if (old === geometry) continue;
    const code = await loadCode(geometry.code);
    for (const { stripe } of stripesOf({ layouts: after.layouts, extents: [extent] })) {
      for (const [column, to] of geometry.placement.entries()) {
        const from = at(old.placement, column);
        if (from !== to) yield { code, stripe, column, from, to };
      }
    }
  }
}

/** Tries each move. One has a fault if its shard is missing, damaged or out of reach, or cannot be stored. */
export function copyShards(
  scope: Scope,
  moves: AsyncIterable<ShardMove>,
): AsyncIterable<ShardMove & { readonly fault?: Fault }> {
  const { cluster } = scope.core;
  const transfer = <Answer>(work: (call: Call) => Promise<Answer>) =>
    withDeadline(cluster.runtime, cluster.timing.shardDeadlineMs, (signal) => work({ signal }), scope.signal);

  return pipelined(moves, SHARDS_IN_FLIGHT, async (move) => {
    const [from, to] = [cluster.named(move.from), cluster.named(move.to)];
    let bucket = from.name;
    try {
      // A bucket that is dead for good must not cost a deadline for each of its shards.
      if (from.failure) throw new Error(from.failure);
      await scope.pace?.(2, 2 * trailerOffset(move.code, move.stripe));
      const bytes = await transfer((call) => readSound(from, move, call));
      bucket = to.name;
      await transfer((call) => to.putShard(nameOf(move), [bytes], { ...call, leaveRoom: true }));
      return move;
    } catch (error) {
      scope.signal?.throwIfAborted();
      if (error instanceof AnykError && error.code === "timeout") cluster.named(bucket).failed(error);
      return { ...move, fault: { bucket, reason: messageOf(error) } };
    }
  });
}

const nameOf = ({ stripe, column }: ShardMove) => shardName(stripe.write, stripe.index, column);

async function readSound(member: Member, move: ShardMove, call: Call): Promise<Buffer> {
  const trailerAt = trailerOffset(move.code, move.stripe);
  const space = Buffer.allocUnsafe(trailerAt + MAX_TRAILER_BYTES);
  let filled = 0;
  const append = (chunk: Uint8Array) => {
    space.set(chunk, filled);
    filled += chunk.length;
  };
  const found = await member.bucket.read(nameOf(move), { start: 0, end: space.length }, append, call);
  if (!found) throw new Error("its shard is missing");
  const bytes = space.subarray(0, filled);
  const isSound = ownerIn(nameOf(move), bytes.subarray(trailerAt)) && passesChecksums(move, bytes);
  if (!isSound) throw new Error("its shard fails a checksum");
  return bytes;
}

function passesChecksums({ code, stripe, column }: ShardMove, shard: Buffer): boolean {
  const cellBytes = cellBytesOf(code, stripe.size);
  const windows = blocksOf({ start: 0, end: cellBytes }, stripe.layout.blockBytes);
  const cells = cellsOfColumn(code, column);
  return upTo(code.rows).every((row) =>
    windows.every((window) => {
      const { start, end } = storedRange(stripe, cellBytes, row, window);
      const block = shard.subarray(start, end - CRC_BYTES);
      return (
        shard.readUInt32BE(end - CRC_BYTES) === blockChecksum(stripe, at(cells, row), window.start, block)
      );
    }),
  );
}
