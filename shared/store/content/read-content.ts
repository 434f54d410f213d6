/** Reads a range of stored content, a few stripes ahead of whoever consumes it. */
import { crc32 } from "node:zlib";
import type { Acquirer } from "../../acquisition/acquirer.ts";
import type { Scheme } from "../../acquisition/schemes.ts";
import type { ByteRange } from "../../buckets/bucket.ts";
import { loadCode } from "../../codes/catalog.ts";
import type { Cell, Code } from "../../coding/code.ts";
import { cellBytesOf, deriveInPlace } from "../../coding/derive.ts";
import { at } from "../../errors.ts";
import type { Content } from "../format/record.ts";
import { blocksOf, passesCrc, type Stripe, slicesOf, stripesOf } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { EtagCheck } from "./etag-check.ts";
import { type Fetchable, ReadAhead } from "./read-ahead.ts";
import { type Accept, reread } from "./reread.ts";
import { type Piece, Serving, within } from "./serving.ts";
import type { StripeCache } from "./stripe-cache.ts";
import { stripeSource } from "./stripe-source.ts";

export type { Piece };

const STRIPES_IN_FLIGHT = 4;
/** About what a race holds for each byte that it wants. */
const RACE_FACTOR = 1.5;

export interface ReadJob {
  readonly cluster: Cluster;
  readonly acquirer: Acquirer;
  readonly cache?: StripeCache;
  readonly scheme?: Scheme;
  readonly signal?: AbortSignal;
  /** The cells to ask for first, instead of a scheme's. Only for a read of one window. */
  readonly opening?: readonly Cell[];
  /** How many stripes are read at once. */
  readonly abreast?: number;
  /**
   * Turns the stored bytes that a stripe adds to the read, which begin at `start` in the content, into those to
   * serve; or into undefined if they are wrong. It is then tried on what other shards give. It must not change them.
   * It takes the place of the stripe's checksum.
   */
  open?(chunks: readonly Uint8Array[], start: number): readonly Uint8Array[] | undefined;
}

/**
 * A stripe of which more than half is wanted is read whole, and held against its checksum before any of it is
 * served. A whole object that has no such checksums is held against its ETag before its last stripe is.
 * Fire the job's signal on stopping early, to cancel the stripes that were fetched ahead.
 */
export async function* readContent(
  job: ReadJob,
  content: Content & { readonly etag?: string },
  range?: ByteRange,
): AsyncGenerator<Piece, void> {
  const { etag, extents } = content;
  const contentBytes = extents.reduce((sum, { size }) => sum + size, 0);
  const { start, end } = range ?? { start: 0, end: contentBytes };
  const etagCheck = etag && end - start === contentBytes ? EtagCheck.of({ ...content, etag }) : undefined;
  const ahead = new ReadAhead<Part, Piece>(
    job.cluster.memory,
    partsOf(job, content, { start, end }),
    STRIPES_IN_FLIGHT,
    job.signal,
  );

  /** The current part's bytes to serve. If they were served in part before, they must have this checksum. */
  async function load({ stripe, wanted, read, isWhole, position }: Part, crc?: number): Promise<Piece> {
    const isLast = position + wanted.end - wanted.start === end;
    const fetched = await ahead.result();
    const accept: Accept = (chunks) => {
      if (isWhole && !passesCrc(stripe, chunks)) return undefined;
      if (isLast && etagCheck?.endsWith(stripe, chunks) === false) return undefined;
      if (crc !== undefined && crcOf(chunks) !== crc) return undefined;
      const isNew = fetched.reports.length > 0 && read.end - read.start === stripe.size;
      const copy = job.cache && isNew && (isWhole || job.open) ? Buffer.concat(chunks) : undefined;
      const stored = isWhole ? within(chunks, wanted) : chunks;
      const opened = job.open ? job.open(stored, position) : stored;
      if (opened && copy) job.cache?.set(stripe, copy);
      return opened;
    };
    return verified(job, { stripe, range: read }, fetched, accept);
  }

  try {
    for (let part = ahead.advance(); part; part = ahead.advance()) {
      const serving = new Serving(await load(part));
      const isLast = part.position + part.wanted.end - part.wanted.start === end;
      // The ETag covers the bytes as first read. With no checksum of its own, a stripe that is read again needs one.
      const crc = etagCheck && !isLast ? crcOf(serving.chunks) : undefined;
      if (!isLast) etagCheck?.add(part.stripe, serving.chunks);
      while (!serving.isDone) {
        if (serving.isEvicted) serving.resume(await load(part, crc));
        ahead.shrink(serving.leftBytes);
        const piece = serving.next();
        ahead.idle(() => serving.evict());
        yield piece;
        ahead.busy();
      }
    }
  } finally {
    ahead.close();
  }
}

/** What one stripe adds to a read. */
interface Part extends Fetchable<Piece> {
  readonly stripe: Stripe;
  readonly wanted: ByteRange;
  readonly read: ByteRange;
  /** Whether it is read whole, and held against its checksum. */
  readonly isWhole: boolean;
  /** Where `wanted` begins in the content. */
  readonly position: number;
}

function* partsOf(job: ReadJob, content: Content, range: ByteRange): Generator<Part> {
  let position = range.start;
  for (const { stripe, range: wanted } of stripesOf(content, range)) {
    const abreast = Math.min(STRIPES_IN_FLIGHT, (range.end - range.start) / stripe.layout.stripeBytes);
    const isWhole = !job.open && stripe.crc !== undefined && wanted.end - wanted.start > stripe.size / 2;
    const read = isWhole ? { start: 0, end: stripe.size } : wanted;
    async function fetch(): Promise<Piece> {
      const chunks = job.cache?.get(stripe, read);
      return chunks ? { chunks, reports: [] } : readStripe({ ...job, abreast }, stripe, read);
    }
    yield { stripe, wanted, read, isWhole, position, fetch, bytes: RACE_FACTOR * (read.end - read.start) };
    position += wanted.end - wanted.start;
  }
}

const crcOf = (chunks: readonly Uint8Array[]) => chunks.reduce((crc, chunk) => crc32(chunk, crc), 0);

/** The piece if it is accepted. Otherwise what other shards give, with the wrong ones among its faults. */
async function verified(
  job: ReadJob,
  part: { stripe: Stripe; range: ByteRange },
  { chunks, reports }: Piece,
  accept: Accept,
): Promise<Piece> {
  const accepted = accept(chunks);
  if (accepted) return { chunks: accepted, reports };
  const again = await reread(job, await loadCode(part.stripe.layout.code), part, accept);
  const [first] = reports;
  if (!first) return { chunks: again.chunks, reports };
  const others = first.faults.filter(({ column }) => !again.faults.some((fault) => fault.column === column));
  return {
    chunks: again.chunks,
    reports: reports.with(0, { ...first, faults: [...others, ...again.faults] }),
  };
}

async function readStripe(job: ReadJob, stripe: Stripe, range: ByteRange): Promise<Piece> {
  const code = await loadCode(stripe.layout.code);
  const read = code.batch && (job.scheme ?? "auto") === "auto" ? readSpread : readWindow;
  const slices = slicesOf(stripe, cellBytesOf(code, stripe.size), range).map(async ({ window, parts }) => {
    const want = parts.map(({ position }) => at(code.data, position));
    const { chunks, reports } = await read(job, code, stripe, window, want);
    const trimmed = parts.map((part, i) =>
      at(chunks, i).subarray(part.range.start - window.start, part.range.end - window.start),
    );
    return { chunks: trimmed, reports };
  });
  const pieces = await Promise.all(slices);
  return {
    chunks: pieces.flatMap(({ chunks }) => chunks),
    reports: pieces.flatMap(({ reports }) => reports),
  };
}

let spreading: Promise<typeof import("../batch/spread.ts")> | undefined;

const readSpread: typeof readWindow = async (job, code, stripe, window, want) => {
  spreading ??= import("../batch/spread.ts");
  return (await spreading).spread(job.cluster, { code, buckets: stripe.layout.placement }, want, (opening) =>
    readWindow({ ...job, opening }, code, stripe, window, want),
  );
};

/**
 * A window of each wanted cell, in order. One bad block erases its whole cell, so when damage defeats the
 * read, each block gets a read of its own, in which only the cells that are bad just there are erased.
 */
export async function readWindow(
  job: ReadJob,
  code: Code,
  stripe: Stripe,
  window: ByteRange,
  want: readonly Cell[],
): Promise<Piece> {
  const { cluster, acquirer, scheme, signal, opening, abreast } = job;
  const source = stripeSource(cluster, code, stripe, window);
  try {
    const { cells, report } = await acquirer.acquire(source, want, { scheme, signal, opening, abreast });
    const chunks = deriveInPlace(code, cells, want);
    source.keepOnly(chunks);
    return { chunks, reports: [report] };
  } catch (error) {
    const blocks = blocksOf(window, stripe.layout.blockBytes);
    if (signal?.aborted || !source.sawDamage || blocks.length === 1) throw error;
    const pieces: Piece[] = [];
    for (const block of blocks) pieces.push(await readWindow(job, code, stripe, block, want));
    return {
      chunks: want.map((_, i) => Buffer.concat(pieces.map(({ chunks }) => at(chunks, i)))),
      reports: pieces.flatMap(({ reports }) => reports),
    };
  }
}
