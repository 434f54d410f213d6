/** A range of an encrypted object: which stored bytes hold it, and how they become its own. */
import type { ByteRange } from "../../buckets/bucket.ts";
import { at } from "../../errors.ts";
import { copiedInChunks, free } from "../content/buffer-pool.ts";
import { within } from "../content/serving.ts";
import {
  CHUNK_BYTES,
  chunkKeyOf,
  decryptChunk,
  type Segment,
  type Segments,
  storedSizeOf,
  TAG_BYTES,
} from "../format/segments.ts";

const STORED_CHUNK_BYTES = storedSizeOf(CHUNK_BYTES);

export class EncryptedRange {
  /** The chunks that the range touches, whole. */
  readonly stored: ByteRange;
  readonly #objectKey: string;
  readonly #range: ByteRange;
  readonly #segments: readonly Segment[];

  /** The range must lie in the object, and not be empty. */
  constructor(objectKey: string, segments: Segments, range: ByteRange) {
    this.#objectKey = objectKey;
    this.#range = range;
    this.#segments = segments.touching(range);
    const [first, last] = [at(this.#segments, 0), at(this.#segments, this.#segments.length - 1)];
    const before = Math.floor((range.start - first.start) / CHUNK_BYTES) * CHUNK_BYTES;
    const through = Math.min(last.size, Math.ceil((range.end - last.start) / CHUNK_BYTES) * CHUNK_BYTES);
    this.stored = {
      start: first.storedStart + storedSizeOf(before),
      end: last.storedStart + storedSizeOf(through),
    };
  }

  /**
   * What some whole chunks, which begin at `storedStart`, add to the range; undefined unless every one of them
   * is authentic. It leaves the pieces as they are, and gives a few large buffers, which are sent in few writes.
   */
  decrypt(pieces: readonly Uint8Array[], storedStart: number): Uint8Array[] | undefined {
    const range = this.#range;
    const take = cursorOver(pieces);
    const storedEnd = pieces.reduce((sum, { length }) => sum + length, storedStart);
    const chunks = [...this.#chunksIn({ start: storedStart, end: storedEnd })];
    let isAuthentic = true;
    function* plaintext(): Generator<Uint8Array> {
      for (const { chunkKey, index, start, size } of chunks) {
        const decrypted = decryptChunk(chunkKey, index, take(size), Buffer.concat(take(TAG_BYTES)));
        isAuthentic = decrypted !== undefined;
        if (!decrypted) return;
        yield* within(decrypted, { start: range.start - start, end: range.end - start });
        decrypted.forEach(free);
      }
    }
    const wantedBytes = chunks.reduce(
      (sum, { start, size }) => sum + Math.min(range.end, start + size) - Math.max(range.start, start),
      0,
    );
    const copied = copiedInChunks(plaintext(), wantedBytes);
    return isAuthentic ? copied : undefined;
  }

  *#chunksIn(stored: ByteRange) {
    const first = this.#segments.findLastIndex(({ storedStart }) => storedStart <= stored.start);
    for (let i = first; (this.#segments[i]?.storedStart ?? stored.end) < stored.end; i++) {
      const { secret, size, start, storedStart } = at(this.#segments, i);
      const chunkKey = chunkKeyOf(secret, this.#objectKey);
      const end = Math.min(storedSizeOf(size), stored.end - storedStart);
      const firstIndex = Math.floor(Math.max(0, stored.start - storedStart) / STORED_CHUNK_BYTES);
      for (let index = firstIndex; index * STORED_CHUNK_BYTES < end; index++) {
        const offset = index * CHUNK_BYTES;
        yield { chunkKey, index, start: start + offset, size: Math.min(CHUNK_BYTES, size - offset) };
      }
    }
  }
}

/** Each call gives the next bytes of the pieces, uncopied; fewer once they run out. */
function cursorOver(pieces: readonly Uint8Array[]): (sizeBytes: number) => Uint8Array[] {
  let [index, used] = [0, 0];
  return (sizeBytes) => {
    const taken: Uint8Array[] = [];
    for (let left = sizeBytes; left > 0 && index < pieces.length; ) {
      const piece = at(pieces, index);
      const some = piece.subarray(used, used + left);
      taken.push(some);
      left -= some.length;
      used += some.length;
      if (used === piece.length) [index, used] = [index + 1, 0];
    }
    return taken;
  };
}
