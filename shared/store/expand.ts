/** Makes a range of an indexed object readable like any other's. */
import type { ByteRange } from "../buckets/bucket.ts";
import { type Reader, readIndex } from "./content/indexes.ts";
import { EncryptedRange } from "./encryption/encrypted-range.ts";
import { tampered } from "./encryption/keyring.ts";
import type { Encryptable } from "./format/encrypted-record.ts";
import { isIndex, isIndexed, storedBytesOf } from "./format/extent-index.ts";
import { recordName } from "./format/names.ts";
import type { Content, Extent } from "./format/record.ts";
import { decryptSecrets, type Segment, type Segments, storedSizeOf } from "./format/segments.ts";

/**
 * The decrypted record, with the extents and segments that the range needs in the place of their indexes. Every byte
 * keeps its offset, but only the range may be read: any other index is left as an extent that merely takes up room.
 */
export async function expand<Value extends Content & Encryptable>(
  reader: Reader,
  key: string,
  record: Value,
  range: ByteRange,
): Promise<Value> {
  if (!isIndexed(record)) return record;
  const { segments } = record;
  const stored = segments ? new EncryptedRange(key, segments, range).stored : range;
  const touched = segments?.touching(range) ?? [];
  const extents: Extent[] = [];
  const replacements = new Map<Segment, Segments>();
  let end = 0;
  for (const extent of record.extents) {
    const size = storedBytesOf([extent]);
    const start = end;
    end += size;
    if (!isIndex(extent) || end <= stored.start || start >= stored.end) {
      extents.push({ ...extent, size, index: undefined });
      continue;
    }
    const listing = await readIndex(reader, record, extent);
    extents.push(...listing.extents);
    if (!segments || listing.secrets === undefined) continue;
    const part = touched.find((each) => each.storedStart === start && storedSizeOf(each.size) === size);
    const pieces = part && decryptSecrets(part.secret, key, listing.secrets);
    if (!pieces) throw tampered(recordName(key), "points to another index than was encrypted");
    replacements.set(part, pieces);
  }
  return { ...record, extents, segments: segments?.replacing(replacements) };
}
