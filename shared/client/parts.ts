/** Cuts bytes into the parts in which they travel. */
import { AnykError } from "../errors.ts";
import { LIMITS } from "../limits.ts";

const MIB = 1024 * 1024;
/** Fits in a Lambda's request, also in base64. */
export const PART_BYTES = 4 * MIB;
/** Parts or ranges under way at once. */
export const PARALLEL = 4;

const PAST_LAMBDA =
  "through Lambda an object holds 39 TiB, or 39 GiB while the store is in format 1 or the deployment is of the first release";

/** How big part number `part` is. A body of unknown size starts small, and doubles as its numbers run out. */
export function partBytes(part: number, sizeBytes: number | undefined): number {
  if (sizeBytes !== undefined) return Math.max(PART_BYTES, Math.ceil(sizeBytes / LIMITS.parts / MIB) * MIB);
  return PART_BYTES * 2 ** Math.max(0, Math.ceil((part - LIMITS.parts / 2) / (LIMITS.parts / 10)));
}

export interface Piece {
  readonly part: number;
  readonly bytes: Uint8Array;
  readonly last: boolean;
}

/**
 * Gives at least one piece, and the last only once the source has ended at the stated size. The source may
 * reuse its chunks. For Lambda they never grow, and `placeOf` says where each goes.
 */
export async function* pieces(
  source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  sizeBytes: number | undefined,
  forLambda = false,
): AsyncGenerator<Piece, void> {
  const bytesFor = (part: number) => (forLambda ? PART_BYTES : partBytes(part, sizeBytes));
  let part = 1;
  let bytes = Buffer.allocUnsafe(Math.min(bytesFor(part), sizeBytes ?? PART_BYTES));
  let filled = 0;
  let seenBytes = 0;
  for await (const chunk of source) {
    if (!(chunk instanceof Uint8Array))
      throw new AnykError("invalid-request", "a stream must give bytes, not text");
    seenBytes += chunk.length;
    if (sizeBytes !== undefined && seenBytes > sizeBytes) break;
    for (let offset = 0; offset < chunk.length; ) {
      if (filled === bytes.length) {
        yield { part, bytes, last: false };
        part++;
        if (part > LIMITS.parts && !forLambda)
          throw new AnykError("too-large", "a stream this long needs its size stated");
        bytes = Buffer.allocUnsafe(bytesFor(part));
        filled = 0;
      }
      const taken = chunk.subarray(offset, offset + bytes.length - filled);
      bytes.set(taken, filled);
      filled += taken.length;
      offset += taken.length;
    }
  }
  if (sizeBytes !== undefined && seenBytes !== sizeBytes) {
    const gave = seenBytes > sizeBytes ? "more" : seenBytes;
    throw new AnykError("incomplete-body", `the source was to give ${sizeBytes} bytes, and gave ${gave}`);
  }
  yield { part, bytes: bytes.subarray(0, filled), last: true };
}

/** A part, or one piece of it. */
export interface Place {
  readonly part: number;
  readonly piece?: number;
}

/**
 * Where an object's 4 MiB number `n` goes through Lambda, if a part may have `maxPieces`. Up to as much as one such part
 * holds, each is a part of its own, and so is the start of a stream of unknown size. Throws if the object cannot fit.
 */
export function placeOf(n: number, sizeBytes: number | undefined, maxPieces: number | undefined): Place {
  const count = sizeBytes === undefined ? n : Math.ceil(sizeBytes / PART_BYTES);
  function locate(n: number): Place {
    if (maxPieces === undefined || count <= maxPieces) return { part: n };
    const whole = sizeBytes === undefined ? maxPieces : 0;
    return { part: whole + Math.ceil((n - whole) / maxPieces), piece: ((n - 1) % maxPieces) + 1 };
  }
  if (locate(count).part > LIMITS.parts) throw new AnykError("too-large", PAST_LAMBDA);
  return locate(n);
}
