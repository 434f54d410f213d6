import { LRUCache } from "lru-cache";
import type { ByteRange } from "../../buckets/bucket.ts";
import type { Stripe } from "../format/stripes.ts";
import { copiedInChunks } from "./buffer-pool.ts";

const ENTRY_OVERHEAD_BYTES = 512;

const keyOf = ({ write, index, size, crc }: Stripe) => `${write} ${index} ${size} ${crc}`;

/**
 * Whole stripes that have passed their checks, as they are stored: encrypted, if they are. A stripe never changes,
 * so nothing here can go stale. Which stripes make up an object, only its record says.
 */
export class StripeCache {
  readonly #stripes: LRUCache<string, Buffer>;

  constructor(limitBytes: number) {
    this.#stripes = new LRUCache({
      maxSize: Math.ceil(limitBytes),
      sizeCalculation: ({ length }) => length + ENTRY_OVERHEAD_BYTES,
    });
  }

  /** A copy of the range, which is the caller's to change or give back. */
  get(stripe: Stripe, { start, end }: ByteRange): Uint8Array[] | undefined {
    const bytes = this.#stripes.get(keyOf(stripe));
    return bytes && copiedInChunks([bytes.subarray(start, end)], end - start);
  }

  /** It keeps the buffer. */
  set(stripe: Stripe, bytes: Buffer): void {
    this.#stripes.set(keyOf(stripe), bytes);
  }
}
