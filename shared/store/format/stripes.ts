/** From the bytes of an object to its stripes, and from the bytes of a stripe to blocks of its cells. */
import { crc32 } from "node:zlib";
import type { ByteRange } from "../../buckets/bucket.ts";
import type { Description } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import type { Content, Geometry } from "./record.ts";
import { CHUNK_BYTES, storedSizeOf } from "./segments.ts";

export const BLOCK_BYTES = 64 * 1024;
export const STRIPE_BYTES = 4 * 1024 * 1024;
const MAX_CODED_STRIPE_BYTES = 16 * 1024 * 1024;

/**
 * 4 MiB, or a power of two below it for a code with much redundancy. An encrypted stripe holds as much plaintext
 * and its tags, so it ends with a chunk, and a part or a range of 4 MiB does not spill into a second one.
 */
export function stripeBytesFor(code: Description, encrypted = false): number {
  const overhead = (code.columns * code.rows) / code.data.length;
  const stripeBytes = Math.min(STRIPE_BYTES, 2 ** Math.floor(Math.log2(MAX_CODED_STRIPE_BYTES / overhead)));
  return encrypted ? storedSizeOf(Math.max(CHUNK_BYTES, stripeBytes)) : stripeBytes;
}

export interface Stripe {
  readonly write: string;
  /** Its number within the write. */
  readonly index: number;
  readonly size: number;
  readonly layout: Geometry;
  /** Of its bytes before they were coded, if the record has it. */
  readonly crc?: number;
  /** Of its shards as they were written, end to end, if the record has them. */
  readonly digests?: string;
}

const CRC_DIGITS = 8;
export const DIGEST_DIGITS = 4;

export const crcText = (crc: number) => crc.toString(16).padStart(CRC_DIGITS, "0");
const crcAt = (crcs: string | undefined, i: number) =>
  crcs === undefined ? undefined : Number.parseInt(crcs.slice(i * CRC_DIGITS, (i + 1) * CRC_DIGITS), 16);

/** Whether these can be all the bytes of the stripe. Without a checksum, any can. */
export function passesCrc({ crc }: Stripe, chunks: readonly Uint8Array[]): boolean {
  return crc === undefined || crc === chunks.reduce((sum, chunk) => crc32(chunk, sum), 0);
}

/** The stripes that a range of the content touches, each with the range of its own bytes that is meant. */
export function* stripesOf(
  { layouts, extents }: Content,
  { start, end }: ByteRange = { start: 0, end: Number.POSITIVE_INFINITY },
): Generator<{ stripe: Stripe; range: ByteRange }> {
  let extentAt = 0;
  for (const { write, firstStripe, size, crcs, digests, layout: layoutIndex } of extents) {
    if (extentAt >= end || start >= end) return;
    const layout = at(layouts, layoutIndex);
    const { stripeBytes } = layout;
    const digits = DIGEST_DIGITS * layout.placement.length;
    const from = Math.max(0, start - extentAt);
    const to = Math.min(size, end - extentAt);
    for (let i = Math.floor(from / stripeBytes); from < to && i * stripeBytes < to; i++) {
      const stripeAt = i * stripeBytes;
      yield {
        stripe: {
          write,
          index: firstStripe + i,
          size: Math.min(stripeBytes, size - stripeAt),
          layout,
          crc: crcAt(crcs, i),
          digests: digests?.slice(i * digits, (i + 1) * digits),
        },
        range: { start: Math.max(0, from - stripeAt), end: Math.min(stripeBytes, to - stripeAt) },
      };
    }
    extentAt += size;
  }
}

/** Neighbouring data cells that are read through the same window. */
export interface Slice {
  /** Whole blocks of a cell, as a range of its bytes. */
  readonly window: ByteRange;
  /** Positions in `code.data`, each with the bytes of the cell that were asked for. */
  readonly parts: { readonly position: number; readonly range: ByteRange }[];
}

/** At most three: the end of one cell, whole cells, the start of one. Most of a stripe is read as one slice. */
export function slicesOf(stripe: Stripe, cellBytes: number, { start, end }: ByteRange): Slice[] {
  const unitBytes = end - start > stripe.size / 2 ? cellBytes : stripe.layout.blockBytes;
  const slices: Slice[] = [];
  for (let position = Math.floor(start / cellBytes); position * cellBytes < end; position++) {
    const cellAt = position * cellBytes;
    const range = { start: Math.max(0, start - cellAt), end: Math.min(cellBytes, end - cellAt) };
    const window = {
      start: Math.floor(range.start / unitBytes) * unitBytes,
      end: Math.min(cellBytes, Math.ceil(range.end / unitBytes) * unitBytes),
    };
    const last = slices.at(-1);
    if (last?.window.start === window.start && last.window.end === window.end)
      last.parts.push({ position, range });
    else slices.push({ window, parts: [{ position, range }] });
  }
  return slices;
}

/** A range, cut at every multiple of the block size. */
export function blocksOf({ start, end }: ByteRange, blockBytes: number): ByteRange[] {
  const blocks: ByteRange[] = [];
  for (let from = start; from < end; from += blockBytes)
    blocks.push({ start: from, end: Math.min(end, from + blockBytes) });
  return blocks;
}
