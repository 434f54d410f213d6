/** Reads a range of stored content, a few stripes ahead of whoever consumes it. */
import type { Acquirer } from "../../acquisition/acquirer.ts";
import type { ReadReport } from "../../acquisition/report.ts";
import type { Scheme } from "../../acquisition/schemes.ts";
import type { ByteRange } from "../../buckets/bucket.ts";
import { loadCode } from "../../codes/catalog.ts";
import type { Cell, Code } from "../../coding/code.ts";
import { cellBytesOf, deriveInPlace } from "../../coding/derive.ts";
import { pipelined } from "../../concurrency.ts";
import { at } from "../../errors.ts";
import type { Content } from "../format/record.ts";
import { blocksOf, passesCrc, type Stripe, slicesOf, stripesOf } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { EtagCheck } from "./etag-check.ts";
import { type Accept, reread } from "./reread.ts";
import { stripeSource } from "./stripe-source.ts";

const STRIPES_IN_FLIGHT = 4;

export interface ReadJob {
  readonly cluster: Cluster;
  readonly acquirer: Acquirer;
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

/** The bytes that one stripe adds to a read, and how each race for them went. */
export interface Piece {
  readonly chunks: readonly Uint8Array[];
  readonly reports: readonly ReadReport[];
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
  const fetched = pipelined(
    stripesOf(content, range),
    STRIPES_IN_FLIGHT,
    async ({ stripe, range: wanted }) => {
      const abreast = Math.min(STRIPES_IN_FLIGHT, (end - start) / stripe.layout.stripeBytes);
      const isWhole = !job.open && stripe.crc !== undefined && wanted.end - wanted.start > stripe.size / 2;
      const read = isWhole ? { start: 0, end: stripe.size } : wanted;
      return { stripe, wanted, read, isWhole, piece: await readStripe({ ...job, abreast }, stripe, read) };
    },
  );

  let position = start;
  for await (const { stripe, wanted, read, isWhole, piece } of fetched) {
    const next = position + wanted.end - wanted.start;
    const accept: Accept = (chunks) => {
      if (isWhole && !passesCrc(stripe, chunks)) return undefined;
      if (next === end && etagCheck?.endsWith(stripe, chunks) === false) return undefined;
      const stored = isWhole ? within(chunks, wanted) : chunks;
      return job.open ? job.open(stored, position) : stored;
    };
    const accepted = await verified(job, { stripe, range: read }, piece, accept);
    if (next < end) etagCheck?.add(stripe, accepted.chunks);
    position = next;
    yield accepted;
  }
}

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
  const first = at(reports, 0);
  const others = first.faults.filter(({ column }) => !again.faults.some((fault) => fault.column === column));
  return {
    chunks: again.chunks,
    reports: reports.with(0, { ...first, faults: [...others, ...again.faults] }),
  };
}

/** A range of the bytes that the chunks hold end to end. */
function within(chunks: readonly Uint8Array[], { start, end }: ByteRange): Uint8Array[] {
  let chunkAt = 0;
  return chunks.flatMap((chunk) => {
    const part = chunk.subarray(Math.max(0, start - chunkAt), Math.max(0, end - chunkAt));
    chunkAt += chunk.length;
    return part.length > 0 ? [part] : [];
  });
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
