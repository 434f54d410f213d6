import { untilAborted } from "../../concurrency.ts";
import { STRIPE_BYTES } from "../format/stripes.ts";

/**
 * Learns as much of a stream's size as the choice of a code depends on: all of it, or that it is over a stripe.
 * That delays no shard, as none is sent before its stripe is full. `whole` gives every piece, from the first.
 */
export async function peek(pieces: AsyncGenerator<Uint8Array>, signal?: AbortSignal) {
  const held: Uint8Array[] = [];
  let sizeBytes = 0;
  try {
    while (sizeBytes <= STRIPE_BYTES) {
      const { value, done } = await untilAborted(signal, pieces.next());
      if (done) break;
      // A copy, since the source may fill its buffer again.
      held.push(Buffer.from(value));
      sizeBytes += value.length;
    }
  } catch (error) {
    // A source that has stalled would never let this end.
    pieces.return(undefined).catch(() => {});
    throw error;
  }

  async function* whole(): AsyncGenerator<Uint8Array> {
    try {
      yield* held.splice(0);
      yield* pieces;
    } finally {
      await pieces.return(undefined);
    }
  }
  return { sizeBytes, whole: whole() };
}
