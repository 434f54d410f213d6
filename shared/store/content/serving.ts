import type { ReadReport } from "../../acquisition/report.ts";
import type { ByteRange } from "../../buckets/bucket.ts";
import { CHUNK_BYTES, giveBack } from "./buffer-pool.ts";

/** Some of a read's bytes, and how the races went that have not been told of yet. */
export interface Piece {
  readonly chunks: readonly Uint8Array[];
  readonly reports: readonly ReadReport[];
}

const sizeOf = (chunks: readonly Uint8Array[]) => chunks.reduce((sum, { length }) => sum + length, 0);

/** Hands out a stripe's bytes a little at a time, so that the rest can be let go if the consumer stalls. */
export class Serving {
  /** Those not yet handed out. None after an eviction. */
  chunks: Uint8Array[];
  #reports: readonly ReadReport[];
  readonly #sizeBytes: number;
  #servedBytes = 0;

  constructor({ chunks, reports }: Piece) {
    this.chunks = [...chunks];
    this.#reports = reports;
    this.#sizeBytes = sizeOf(chunks);
  }

  get leftBytes(): number {
    return this.#sizeBytes - this.#servedBytes;
  }

  get isDone(): boolean {
    return this.leftBytes === 0;
  }

  get isEvicted(): boolean {
    return this.chunks.length === 0;
  }

  next(): Piece {
    const chunks = this.chunks.splice(0, 1);
    let bytes = sizeOf(chunks);
    for (let chunk = this.chunks[0]; chunk && bytes + chunk.length <= CHUNK_BYTES; chunk = this.chunks[0]) {
      bytes += chunk.length;
      chunks.push(...this.chunks.splice(0, 1));
    }
    this.#servedBytes += bytes;
    const reports = this.#reports;
    this.#reports = [];
    return { chunks, reports };
  }

  evict(): void {
    for (const chunk of this.chunks.splice(0)) giveBack(chunk);
  }

  /** Goes on from the same bytes, read again. */
  resume({ chunks, reports }: Piece): void {
    this.chunks = within(chunks, { start: this.#servedBytes, end: this.#sizeBytes });
    this.#reports = reports;
  }
}

/** A range of the bytes that the chunks hold end to end. */
export function within(chunks: readonly Uint8Array[], { start, end }: ByteRange): Uint8Array[] {
  let chunkAt = 0;
  return chunks.flatMap((chunk) => {
    const part = chunk.subarray(Math.max(0, start - chunkAt), Math.max(0, end - chunkAt));
    chunkAt += chunk.length;
    return part.length > 0 ? [part] : [];
  });
}
