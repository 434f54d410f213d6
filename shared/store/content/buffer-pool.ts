/**
 * Large buffers, kept for the next stripe. Faulting in a new one, and collecting it, costs more than
 * all the coding and checking of its bytes.
 */

const UNIT_BYTES = 64 * 1024;
const MAX_IDLE_BYTES = 48 * 1024 * 1024;
/** As small as a cell, so that a client that stalls on one keeps little memory. */
export const CHUNK_BYTES = 512 * 1024;

const lent = new WeakSet<ArrayBufferLike>();
/** The longest idle first. */
const idle: ArrayBufferLike[] = [];
let idleBytes = 0;

/** A buffer with anything in it. One that is never given back is collected like any other. */
export function borrow(sizeBytes: number): Buffer {
  if (sizeBytes < UNIT_BYTES / 2) return Buffer.allocUnsafe(sizeBytes);
  const roundedBytes = Math.ceil(sizeBytes / UNIT_BYTES) * UNIT_BYTES;
  const index = idle.findLastIndex(({ byteLength }) => byteLength === roundedBytes);
  const memory = index < 0 ? Buffer.allocUnsafeSlow(roundedBytes).buffer : take(index);
  lent.add(memory);
  return Buffer.from(memory, 0, sizeBytes);
}

/**
 * Frees the whole borrowed buffer that `view` is part of, and ignores a view of any other.
 * The caller ensures that nothing uses any part of it again, nor gives it back again.
 */
export function giveBack(view: Uint8Array): void {
  if (!lent.has(view.buffer)) return;
  lent.delete(view.buffer);
  idle.push(view.buffer);
  idleBytes += view.buffer.byteLength;
  while (idleBytes > MAX_IDLE_BYTES) take(0);
}

/**
 * Frees at once the memory of a buffer that shares it with nothing, so that the next of its size reuses it.
 * Left to the collector, such buffers cost more than their decryption. Node 20 lacks `transfer`, and that cost.
 */
export function free({ buffer }: Uint8Array): void {
  (buffer as { transfer?(sizeBytes: number): unknown }).transfer?.(0);
}

/** The same `sizeBytes` in borrowed buffers, all of `CHUNK_BYTES` but the last. Each piece is copied as it comes. */
export function copiedInChunks(pieces: Iterable<Uint8Array>, sizeBytes: number): Uint8Array[] {
  const chunks: Uint8Array[] = [];
  let leftBytes = sizeBytes;
  let unfilled: Uint8Array = new Uint8Array(0);
  for (let piece of pieces) {
    while (piece.length > 0) {
      if (unfilled.length === 0) {
        unfilled = borrow(Math.min(leftBytes, CHUNK_BYTES));
        chunks.push(unfilled);
      }
      const count = Math.min(piece.length, unfilled.length);
      unfilled.set(piece.subarray(0, count));
      [piece, unfilled] = [piece.subarray(count), unfilled.subarray(count)];
      leftBytes -= count;
    }
  }
  return chunks;
}

function take(index: number): ArrayBufferLike {
  const memory = idle.splice(index, 1)[0] as ArrayBufferLike;
  idleBytes -= memory.byteLength;
  return memory;
}
