/** Writes and reads indexes, which format/extent-index.ts describes. */
import { LRUCache } from "lru-cache";
import { AnykError } from "../../errors.ts";
import {
  decodeListing,
  encodeListing,
  type IndexExtent,
  isIndex,
  type Listing,
} from "../format/extent-index.ts";
import { partOfPiece } from "../format/names.ts";
import { type Content, ContentBuilder, type Extent } from "../format/record.ts";
import type { Owner } from "../format/shard.ts";
import { crcText, stripesOf } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { type ReadJob, readContent } from "./read-content.ts";
import type { WriteJob } from "./stripe-writer.ts";
import { type Written, writeContent } from "./write-content.ts";

const CACHE_BYTES = 8 * 1024 * 1024;
const STRIPES_TO_AN_INDEX = 1024;

export type Reader = Pick<ReadJob, "cluster" | "acquirer" | "signal">;
type Stored = Pick<Written, "content" | "missed">;

const caches = new WeakMap<Cluster, LRUCache<string, Buffer>>();

/** Stores a list of the content's extents, and gives a content of one extent that stands for them. */
export async function writeIndex(
  cluster: Cluster,
  listed: Content,
  job: WriteJob,
  secrets?: string,
): Promise<Stored> {
  const bytes = encodeListing({ extents: listed.extents, secrets });
  const { content, missed } = await writeContent(cluster, [bytes], { ...job, encrypted: false });
  const [own, ...others] = content.extents;
  if (!own || others.length > 0)
    throw new AnykError("unavailable", "a bucket failed while an index was being stored; try again");
  const size = listed.extents.reduce((sum, extent) => sum + extent.size, 0);
  const layouts = listed.layouts.map((_, i) => content.layouts.length + i);
  const builder = new ContentBuilder();
  builder.append({
    layouts: [...content.layouts, ...listed.layouts],
    extents: [{ ...own, index: { size, layouts, part: job.owner.part } }],
  });
  return { content: builder.content, missed };
}

/** The same bytes, with all their extents in indexes. */
export async function fold(cluster: Cluster, content: Content, job: WriteJob): Promise<Stored> {
  const stripes = [...stripesOf(content)].map(({ stripe }) => stripe);
  const folded = new ContentBuilder();
  let missed = false;
  for (let from = 0; from < stripes.length; from += STRIPES_TO_AN_INDEX) {
    const listed = new ContentBuilder();
    for (const { layout, write, index, size, crc, digests } of stripes.slice(
      from,
      from + STRIPES_TO_AN_INDEX,
    )) {
      const crcs = crc === undefined ? undefined : crcText(crc);
      listed.add(layout, { write, firstStripe: index, size, crcs, digests });
    }
    const stored = await writeIndex(cluster, listed.content, job);
    folded.append(stored.content);
    missed ||= stored.missed;
  }
  return { content: folded.content, missed };
}

/** Its extents count their layouts as the content's own do. */
export async function readIndex(reader: Reader, { layouts }: Content, extent: IndexExtent): Promise<Listing> {
  const { cluster, acquirer, signal } = reader;
  const cache =
    caches.get(cluster) ?? new LRUCache({ maxSize: CACHE_BYTES, sizeCalculation: ({ length }) => length });
  caches.set(cluster, cache);
  const { index, ...own } = extent;
  let bytes = cache.get(own.write);
  if (!bytes) {
    const pieces: Uint8Array[] = [];
    for await (const { chunks } of readContent({ cluster, acquirer, signal }, { layouts, extents: [own] }))
      pieces.push(...chunks);
    bytes = Buffer.concat(pieces);
  }
  const listing = decodeListing(bytes, index);
  if (!listing)
    throw new AnykError("checksum-mismatch", `the index ${own.write} is not what its record says`);
  cache.set(own.write, bytes);
  return listing;
}

/**
 * Every extent that has shards: the content's own, and after each index those that it lists. Given the owner in
 * a shard's trailer, it spares the indexes that cannot list that shard.
 */
export async function* extentsIn(reader: Reader, content: Content, owner?: Owner): AsyncGenerator<Extent> {
  const part = owner?.part === undefined ? undefined : partOfPiece(owner.part);
  for (const extent of content.extents) {
    yield extent;
    if (isIndex(extent) && (part === undefined || part === extent.index.part))
      yield* (await readIndex(reader, content, extent)).extents;
  }
}

/** As `extentsIn`, for whatever deals in shards. Its stripes are not the object's bytes end to end. */
export async function unfold(reader: Reader, content: Content, owner?: Owner): Promise<Content> {
  if (!content.extents.some(isIndex)) return content;
  const extents: Extent[] = [];
  for await (const extent of extentsIn(reader, content, owner)) extents.push(extent);
  return { layouts: content.layouts, extents };
}
