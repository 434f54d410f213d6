/**
 * How a shard is stored: its cells in row order, each block of a cell followed by a CRC-32, then a trailer
 * that names its owner. Every checksum is seeded with the identity of what it covers, so bytes from the
 * wrong place fail like damaged ones.
 */
import { crc32 } from "node:zlib";
import type { ByteRange } from "../../buckets/bucket.ts";
import { type Cell, cellsOfColumn, type Description } from "../../coding/code.ts";
import { cellBytesOf } from "../../coding/derive.ts";
import { shardName } from "./names.ts";
import { blocksOf, crcText, DIGEST_DIGITS, type Stripe } from "./stripes.ts";

export const CRC_BYTES = 4;
const TRAILER_END_BYTES = 2 + CRC_BYTES;

/** The longest trailer: a key of control characters takes six bytes of JSON for each of its own. */
export const MAX_TRAILER_BYTES = 6200;

/** The records that may point to a shard. A sweep starts from the shard, and has to find them. */
export interface Owner {
  readonly key: string;
  readonly upload?: string;
  readonly part?: number;
}

export function blockChecksum(
  { write, index }: Stripe,
  cell: Cell,
  offset: number,
  block: Uint8Array,
): number {
  return crc32(block, crc32(`${write}.${index}.${cell}.${offset}`));
}

/** Where a window of a row's cell stands in the shard, checksums included. */
export function storedRange(stripe: Stripe, cellBytes: number, row: number, window: ByteRange): ByteRange {
  const stored = (bytes: number) => bytes + CRC_BYTES * Math.ceil(bytes / stripe.layout.blockBytes);
  const rowAt = row * stored(cellBytes);
  return { start: rowAt + stored(window.start), end: rowAt + stored(window.end) };
}

/** Where the cells end and the trailer starts, in each shard of the stripe. */
export function trailerOffset(code: Description, stripe: Stripe): number {
  return storedRange(stripe, cellBytesOf(code, stripe.size), code.rows, { start: 0, end: 0 }).start;
}

/** The shard of one column, as chunks that share the cells' memory. */
export function shardOf(
  code: Description,
  stripe: Stripe,
  column: number,
  bytesOf: (cell: Cell) => Uint8Array,
  owner: Owner,
): Uint8Array[] {
  const blocks = blocksOf({ start: 0, end: cellBytesOf(code, stripe.size) }, stripe.layout.blockBytes);
  const chunks: Uint8Array[] = [];
  for (const cell of cellsOfColumn(code, column)) {
    for (const { start, end } of blocks) {
      const block = bytesOf(cell).subarray(start, end);
      const checksum = Buffer.allocUnsafe(CRC_BYTES);
      checksum.writeUInt32BE(blockChecksum(stripe, cell, start, block));
      chunks.push(block, checksum);
    }
  }
  return [...chunks, trailerOf(shardName(stripe.write, stripe.index, column), owner)];
}

/** The low bits of a CRC-32 over the block checksums in what `shardOf` gave. */
export function shardDigest(shard: readonly Uint8Array[]): string {
  const checksums = shard.filter((_, i) => i % 2 === 1);
  return crcText(crc32(Buffer.concat(checksums))).slice(-DIGEST_DIGITS);
}

/** Whether this is the shard that was first written. Without digests, nobody can tell. */
export function isAsWritten({ digests }: Stripe, column: number, shard: readonly Uint8Array[]): boolean {
  return digests?.startsWith(shardDigest(shard), column * DIGEST_DIGITS) ?? false;
}

/** The owner as JSON, the length of that, and its checksum. */
export function trailerOf(name: string, { key, upload, part }: Owner): Uint8Array {
  const json = Buffer.from(JSON.stringify({ key, upload, part }));
  const trailer = Buffer.concat([json], json.length + TRAILER_END_BYTES);
  trailer.writeUInt16BE(json.length, json.length);
  trailer.writeUInt32BE(crc32(json, crc32(name)), json.length + 2);
  return trailer;
}

/** The owner, from a shard's last bytes; undefined if the trailer is damaged. */
export function ownerIn(name: string, tail: Buffer): Owner | undefined {
  const end = tail.length - TRAILER_END_BYTES;
  const start = end < 0 ? -1 : end - tail.readUInt16BE(end);
  if (start < 0 || start === end) return undefined;
  const json = tail.subarray(start, end);
  return crc32(json, crc32(name)) === tail.readUInt32BE(end + 2) ? JSON.parse(json.toString()) : undefined;
}
