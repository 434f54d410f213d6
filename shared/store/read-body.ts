/** An object's or a part's own bytes, from its decrypted record. */

import type { ByteRange } from "../buckets/bucket.ts";
import { giveBack } from "./content/buffer-pool.ts";
import { type Piece, type ReadJob, readContent } from "./content/read-content.ts";
import { EncryptedRange } from "./encryption/encrypted-range.ts";
import { tampered } from "./encryption/keyring.ts";
import { expand } from "./expand.ts";
import type { Encryptable } from "./format/encrypted-record.ts";
import { isIndexed } from "./format/extent-index.ts";
import { recordName } from "./format/names.ts";
import type { Content, ObjectRecord } from "./format/record.ts";

const WINDOW_BYTES = 2 ** 30;

/** The bytes that a record holds itself. */
export function inlineBytesOf(key: string, { inline, segments, size }: ObjectRecord): Uint8Array {
  const stored = Buffer.from(inline ?? "", "base64");
  if (!segments || size === 0) return stored;
  const whole = new EncryptedRange(key, segments, { start: 0, end: size });
  const pieces = stored.length === whole.stored.end ? whole.decrypt([stored], 0) : undefined;
  if (pieces) return Buffer.concat(pieces);
  throw tampered(recordName(key), "holds other bytes than were encrypted");
}

/** The range must lie in the record's extents, and not be empty. */
export function readBody(
  job: ReadJob,
  key: string,
  record: Content & Encryptable,
  range: ByteRange,
): AsyncGenerator<Piece, void> {
  if (isIndexed(record)) return readIndexed(job, key, record, range);
  const encrypted = encryptedRangeOf(key, record, range);
  if (!encrypted) return readContent(job, record, range);
  const open = (ciphertext: readonly Uint8Array[], start: number) => {
    const plaintext = encrypted.decrypt(ciphertext, start);
    if (plaintext) for (const piece of ciphertext) giveBack(piece);
    return plaintext;
  };
  return readContent({ ...job, open }, record, encrypted.stored);
}

/** A window at a time, so that no more than a few indexes are in memory. */
async function* readIndexed(job: ReadJob, key: string, record: Content & Encryptable, range: ByteRange) {
  for (let start = range.start; start < range.end; start += WINDOW_BYTES) {
    const window = { start, end: Math.min(range.end, start + WINDOW_BYTES) };
    yield* readBody(job, key, await expand(job, key, record, window), window);
  }
}

/** Undefined if the bytes are in plaintext. The record must not be indexed. */
export function encryptedRangeOf(
  key: string,
  { segments, extents }: Content & Encryptable,
  range: ByteRange,
) {
  if (!segments) return undefined;
  const encrypted = new EncryptedRange(key, segments, range);
  if (extents.reduce((sum, { size }) => sum + size, 0) >= encrypted.stored.end) return encrypted;
  throw tampered(recordName(key), "points to fewer bytes than were encrypted");
}
