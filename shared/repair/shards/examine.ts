/** The deep look at a stripe: every checksum, every trailer, and whether the cells agree with each other. */
import type { ByteRange } from "../../buckets/bucket.ts";
import { type Cell, cellsOfColumn, columnOf, rowOf } from "../../coding/code.ts";
import { cellBytesOf, derive } from "../../coding/derive.ts";
import { locate } from "../../coding/locate.ts";
import { solve } from "../../coding/solver.ts";
import {
  blockChecksum,
  CRC_BYTES,
  MAX_TRAILER_BYTES,
  ownerIn,
  storedRange,
  trailerOf,
  trailerOffset,
} from "../../store/format/shard.ts";
import { blocksOf } from "../../store/format/stripes.ts";
import type { Work } from "../work.ts";
import type { SizeCheck } from "./check-sizes.ts";
import { askShards, nameOf, type PlacedStripe, readShard } from "./placed-stripe.ts";
import type { RepairReport, ShardHealth } from "./report.ts";

export interface Examination extends SizeCheck {
  /** The stripe's bytes, or why they cannot be had. */
  readonly data: Buffer | "too-few" | "contradictory";
}

export async function examine(work: Work, placed: PlacedStripe, report: RepairReport): Promise<Examination> {
  const { code, stripe, subject } = placed;
  const { shardDeadlineMs, recordDeadlineMs } = work.core.cluster.timing;
  const trailerAt = trailerOffset(code, stripe);
  const whole = { start: 0, end: trailerAt + MAX_TRAILER_BYTES };
  await work.pace?.(code.columns, code.columns * trailerAt);
  const found = await askShards(work, placed, (member, name, call) => readShard(member, name, whole, call), {
    deadlineMs: shardDeadlineMs,
    lingerMs: recordDeadlineMs,
  });
  const stored = found.map(({ answer }) => answer);
  report.checkRequests += code.columns;
  for (const bytes of stored) report.checkBytes += bytes?.length ?? 0;

  const owners = stored.map((bytes, column) => bytes && ownerIn(nameOf(placed, column), bytes));
  const owner = owners.find((named) => named?.key === subject.owner.key) ?? subject.owner;
  const { data, rotten, wrong } = decode(placed, stored);
  const shards = found.map(({ answer, fault, ...place }): ShardHealth => {
    const { column } = place;
    if (fault) return { ...place, state: "unreachable", reason: fault.reason };
    if (!answer) return { ...place, state: "missing" };
    if (wrong.has(column)) return { ...place, state: "wrong", reason: "the other shards contradict it" };
    if (rotten.has(column)) return { ...place, state: "corrupt", reason: "it fails a checksum" };
    if (answer.subarray(trailerAt).equals(trailerOf(nameOf(placed, column), owner))) {
      return { ...place, state: "healthy" };
    }
    return { ...place, state: "corrupt", reason: "its trailer is damaged" };
  });
  return { shards, owner, data };
}

/** Block by block, so that a cell which is rotten in one place still helps in all the others. */
function decode(placed: PlacedStripe, stored: readonly (Buffer | undefined)[]) {
  const { code, stripe } = placed;
  const cellBytes = cellBytesOf(code, stripe.size);
  const data = Buffer.allocUnsafe(cellBytes * code.data.length);
  const rotten = new Set<number>();
  const wrong = new Set<number>();
  let failure: "too-few" | "contradictory" | undefined;

  for (const window of blocksOf({ start: 0, end: cellBytes }, stripe.layout.blockBytes)) {
    const have = new Map<Cell, Uint8Array>();
    for (const [column, shard] of stored.entries()) {
      for (const cell of cellsOfColumn(code, column)) {
        const block = shard && soundBlock(placed, shard, cell, window);
        if (block) have.set(cell, block);
        else rotten.add(column);
      }
    }
    const finding = locate(code, have);
    if (finding.verdict === "uncorrectable") {
      failure ??= solve(code, have.keys(), code.data) ? "contradictory" : "too-few";
      continue;
    }
    const distrusted = finding.verdict === "located" ? finding.columns : [];
    for (const column of distrusted) wrong.add(column);
    const trusted = new Map([...have].filter(([cell]) => !distrusted.includes(columnOf(code, cell))));
    for (const [i, bytes] of derive(code, trusted, code.data).entries()) {
      data.set(bytes, i * cellBytes + window.start);
    }
  }
  return { data: failure ?? data.subarray(0, stripe.size), rotten, wrong };
}

function soundBlock({ code, stripe }: PlacedStripe, shard: Buffer, cell: Cell, window: ByteRange) {
  const { start, end } = storedRange(stripe, cellBytesOf(code, stripe.size), rowOf(code, cell), window);
  if (end > shard.length) return undefined;
  const block = shard.subarray(start, end - CRC_BYTES);
  const isSound = shard.readUInt32BE(end - CRC_BYTES) === blockChecksum(stripe, cell, window.start, block);
  return isSound ? block : undefined;
}
