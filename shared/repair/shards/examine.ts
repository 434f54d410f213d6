/** The deep look at a stripe: every checksum, every trailer, and whether the cells agree with each other. */
import type { ByteRange } from "../../buckets/bucket.ts";
import { type Cell, cellsOfColumn, columnOf, rowOf } from "../../coding/code.ts";
import { type Cells, cellBytesOf, derive, encode } from "../../coding/derive.ts";
import { setsToLeaveOut, withoutColumns } from "../../coding/distrust.ts";
import { locate } from "../../coding/locate.ts";
import { solve } from "../../coding/solver.ts";
import { at } from "../../errors.ts";
import {
  blockChecksum,
  CRC_BYTES,
  MAX_TRAILER_BYTES,
  ownerIn,
  storedRange,
  trailerOf,
  trailerOffset,
} from "../../store/format/shard.ts";
import { blocksOf, passesCrc } from "../../store/format/stripes.ts";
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
  const { shardDeadlineMs } = work.core.cluster.timing;
  const trailerAt = trailerOffset(code, stripe);
  const whole = { start: 0, end: trailerAt + MAX_TRAILER_BYTES };
  await work.pace?.(code.columns, code.columns * trailerAt);
  const found = await askShards(
    work,
    placed,
    (member, name, call) => readShard(member, name, whole, call),
    shardDeadlineMs,
  );
  const stored = found.map(({ answer }) => answer);
  report.checkRequests += code.columns;
  for (const bytes of stored) report.checkBytes += bytes?.length ?? 0;

  const owners = stored.map((bytes, column) => bytes && ownerIn(nameOf(placed, column), bytes));
  const owner = owners.find((named) => named?.key === subject.owner.key) ?? subject.owner;
  const { data, rotten, wrong } = decode(placed, stored);
  const shards = found.map(({ answer, failure, ...place }): ShardHealth => {
    const { column } = place;
    if (failure) return { ...place, ...failure };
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

/** The same window of every cell that passes its checksum there. */
type Blocks = readonly { readonly window: ByteRange; readonly have: Cells }[];

/** Block by block, so that a cell which is rotten in one place still helps in all the others. */
function decode(placed: PlacedStripe, stored: readonly (Buffer | undefined)[]) {
  const { code, stripe } = placed;
  const rotten = new Set<number>();
  const windows = blocksOf({ start: 0, end: cellBytesOf(code, stripe.size) }, stripe.layout.blockBytes);
  const blocks = windows.map((window) => {
    const have = new Map<Cell, Uint8Array>();
    for (const [column, shard] of stored.entries()) {
      for (const cell of cellsOfColumn(code, column)) {
        const block = shard && soundBlock(placed, shard, cell, window);
        if (block) have.set(cell, block);
        else rotten.add(column);
      }
    }
    return { window, have };
  });
  if (blocks.some(({ have }) => !solve(code, have.keys(), code.data))) {
    return { data: "too-few" as const, rotten, wrong: new Set<number>() };
  }
  const found = byTheCode(placed, blocks) ?? byTheChecksum(placed, blocks);
  return { ...(found ?? { data: "contradictory" as const, wrong: new Set<number>() }), rotten };
}

/** The code alone can name half as many wrong columns as it can lose. */
function byTheCode(placed: PlacedStripe, blocks: Blocks) {
  const distrusted: (readonly number[])[] = [];
  for (const { have } of blocks) {
    const finding = locate(placed.code, have);
    if (finding.verdict === "uncorrectable") return undefined;
    distrusted.push(finding.verdict === "located" ? finding.columns : []);
  }
  const data = dataWithout(placed, blocks, (block) => at(distrusted, block));
  return data && { data, wrong: new Set(distrusted.flat()) };
}

/** With the stripe's checksum to judge each guess, as many can be wrong as can be lost. */
function byTheChecksum(placed: PlacedStripe, blocks: Blocks) {
  const { code, stripe } = placed;
  if (stripe.crc === undefined) return undefined;
  for (const columns of setsToLeaveOut(code, new Set(blocks.flatMap(({ have }) => [...have.keys()])))) {
    const data = dataWithout(placed, blocks, () => columns);
    if (!data) continue;
    const cells = encode(code, data);
    const wrong = blocks.flatMap(({ window, have }) =>
      [...have]
        .filter(([cell, bytes]) => Buffer.compare(bytes, at(cells, cell).subarray(window.start, window.end)))
        .map(([cell]) => columnOf(code, cell)),
    );
    return { data, wrong: new Set(wrong) };
  }
  return undefined;
}

/** The stripe's bytes, if they can be had without those columns and pass its checksum. */
function dataWithout(
  { code, stripe }: PlacedStripe,
  blocks: Blocks,
  distrustedIn: (block: number) => readonly number[],
): Buffer | undefined {
  const cellBytes = cellBytesOf(code, stripe.size);
  const padded = Buffer.allocUnsafe(cellBytes * code.data.length);
  for (const [block, { window, have }] of blocks.entries()) {
    const trusted = withoutColumns(code, have, distrustedIn(block));
    if (!solve(code, trusted.keys(), code.data)) return undefined;
    for (const [i, bytes] of derive(code, trusted, code.data).entries()) {
      padded.set(bytes, i * cellBytes + window.start);
    }
  }
  const data = padded.subarray(0, stripe.size);
  return passesCrc(stripe, [data]) ? data : undefined;
}

function soundBlock({ code, stripe }: PlacedStripe, shard: Buffer, cell: Cell, window: ByteRange) {
  const { start, end } = storedRange(stripe, cellBytesOf(code, stripe.size), rowOf(code, cell), window);
  if (end > shard.length) return undefined;
  const block = shard.subarray(start, end - CRC_BYTES);
  const isSound = shard.readUInt32BE(end - CRC_BYTES) === blockChecksum(stripe, cell, window.start, block);
  return isSound ? block : undefined;
}
