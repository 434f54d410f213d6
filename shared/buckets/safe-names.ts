import type { Bucket, ByteRange, Call, GetCall, PutCall, Tagged } from "./bucket.ts";
import { HEADER_BYTES, headerOf, nameIn } from "./name-header.ts";
import { SpellingLister } from "./safe-names/lister.ts";
import { cutStemOf, PLAIN, SAFE, spell } from "./safe-names/spelling.ts";

/** How a bucket spells the names of objects' records. Its marker says which. */
export type Names = "plain" | "safe";

/** Those for a bucket that starts empty. A folder makes any name safe by itself. */
export const namesFor = (bucket: Bucket): Names => (bucket.server ? "safe" : "plain");

/** Those that a bucket's contents show, for when its marker is lost. */
export async function namesIn(bucket: Bucket, call: Call): Promise<Names> {
  const holds = async (prefix: string) => (await bucket.list({ prefix, limit: 1 }, call)).entries.length > 0;
  if (await holds(SAFE)) return "safe";
  return (await holds(PLAIN)) ? "plain" : namesFor(bucket);
}

/** A bucket that keeps the contract for every key, over one that may treat names as paths. */
export class SafeNames implements Bucket {
  readonly name: string;
  readonly zone: string;
  readonly #inner: Bucket;
  readonly #lister: SpellingLister;

  constructor(inner: Bucket) {
    this.name = inner.name;
    this.zone = inner.zone;
    this.#inner = inner;
    this.#lister = new SpellingLister(inner);
  }

  async get(name: string, call: GetCall): Promise<Tagged | undefined> {
    const spelling = spell(name);
    if (!cutStemOf(spelling)) return this.#inner.get(spelling, call);
    const { firstBytes, known } = call;
    const found = await this.#inner.get(spelling, {
      ...call,
      firstBytes: firstBytes && HEADER_BYTES + firstBytes,
      known: known && { tag: known.tag, bytes: Buffer.concat([headerOf(name), known.bytes]) },
    });
    if (!found) return undefined;
    // No listing shows an object with a damaged header. Without its bytes it counts as damaged, and is mended.
    const bytes = nameIn(found.bytes) === name ? found.bytes.subarray(HEADER_BYTES) : new Uint8Array(0);
    return { bytes, tag: found.tag };
  }

  read(name: string, { start, end }: ByteRange, onChunk: (chunk: Uint8Array) => void, call: Call) {
    const spelling = spell(name);
    const offset = cutStemOf(spelling) ? HEADER_BYTES : 0;
    return this.#inner.read(spelling, { start: start + offset, end: end + offset }, onChunk, call);
  }

  async size(name: string, call: Call): Promise<number | undefined> {
    const spelling = spell(name);
    const sizeBytes = await this.#inner.size(spelling, call);
    return sizeBytes && cutStemOf(spelling) ? Math.max(0, sizeBytes - HEADER_BYTES) : sizeBytes;
  }

  put(name: string, chunks: readonly Uint8Array[], call: PutCall): Promise<boolean> {
    const spelling = spell(name);
    return this.#inner.put(spelling, cutStemOf(spelling) ? [headerOf(name), ...chunks] : chunks, call);
  }

  delete(name: string, call: Parameters<Bucket["delete"]>[1]): Promise<boolean> {
    return this.#inner.delete(spell(name), call);
  }

  list(query: Parameters<Bucket["list"]>[0], call: Call) {
    return this.#lister.list(query, call);
  }

  create(call: Call): Promise<void> {
    return this.#inner.create(call);
  }

  close(): void {
    this.#inner.close();
  }
}
