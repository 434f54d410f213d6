import { LRUCache } from "lru-cache";
import { pipelined } from "../../concurrency.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import type { Bucket, Call, Entry, Page } from "../bucket.ts";
import { HEADER_BYTES, nameIn } from "../name-header.ts";
import { cutStemOf, PLAIN, spell, spellPrefix, unspell } from "./spelling.ts";

type Query = Parameters<Bucket["list"]>[0];

const MAX_PAGE = 1000;
const HEADERS_AT_ONCE = 32;
const MAX_REMEMBERED_NAMES = 20_000;

/** Lists names by their spellings. Those come in order, but for the cut ones that share a stem. */
export class SpellingLister {
  readonly #inner: Bucket;
  /** By cut spelling. That ends in the name's hash, so an entry is never stale. */
  #cutNames: LRUCache<string, string> | undefined;

  constructor(inner: Bucket) {
    this.#inner = inner;
  }

  async list(query: Query, call: Call): Promise<Page> {
    const { prefix, after, limit } = query;
    if (!prefix.startsWith(PLAIN) && !PLAIN.startsWith(prefix)) return this.#inner.list(query, call);
    const isWanted = (name: string) =>
      name.startsWith(prefix) && (after === undefined || compareUtf8(name, after) > 0);

    const found: { entry: Entry; stem: string | undefined }[] = [];
    let next = { prefix: spellPrefix(prefix), after: after && startAfter(after), limit };
    for (;;) {
      const { entries, more } = await this.#inner.list(next, call);
      const name = async (listed: Entry) => ({ listed, entry: await this.#entryOf(listed, call) });
      for await (const { listed, entry } of pipelined(entries, HEADERS_AT_ONCE, name)) {
        if (entry && isWanted(entry.name)) found.push({ entry, stem: cutStemOf(listed.name) });
      }
      const last = entries.at(-1)?.name ?? "";
      // The first name with this stem may be on the next page.
      const openStem = more ? cutStemOf(last) : undefined;
      const settled = found.filter(({ stem }) => !openStem || stem !== openStem).map(({ entry }) => entry);
      if (!more || settled.length >= limit) {
        settled.sort((a, b) => compareUtf8(a.name, b.name));
        return { entries: settled.slice(0, limit), more: more || settled.length > limit };
      }
      next = { ...next, after: last, limit: Math.min(MAX_PAGE, 4 * next.limit) };
    }
  }

  /** Undefined for what spells no name: a plain name that is yet to be moved, or an object with a damaged header. */
  async #entryOf(listed: Entry, call: Call): Promise<Entry | undefined> {
    if (!cutStemOf(listed.name)) {
      const name = unspell(listed.name);
      return spell(name) === listed.name ? { ...listed, name } : undefined;
    }
    this.#cutNames ??= new LRUCache({ max: MAX_REMEMBERED_NAMES });
    const name = this.#cutNames.get(listed.name) ?? (await this.#readName(listed.name, call));
    if (name === undefined) return undefined;
    this.#cutNames.set(listed.name, name);
    return { ...listed, name, sizeBytes: Math.max(0, listed.sizeBytes - HEADER_BYTES) };
  }

  async #readName(spelling: string, { signal }: Call): Promise<string | undefined> {
    const start = await this.#inner.get(spelling, { signal, firstBytes: HEADER_BYTES });
    const name = start && nameIn(start.bytes);
    return name !== undefined && spell(name) === spelling ? name : undefined;
  }
}

/** After a cut name, any other with its stem may follow. */
function startAfter(name: string): string {
  const spelling = spell(name);
  return cutStemOf(spelling) ?? spelling;
}
