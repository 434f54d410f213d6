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
import { blocksOf, type Stripe, slicesOf, stripesOf } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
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
}

/** The bytes that one stripe adds to a read, and how each race for them went. */
export interface Piece {
  readonly chunks: readonly Uint8Array[];
  readonly reports: readonly ReadReport[];
}

/** Fire the job's signal on stopping early, to cancel the stripes that were fetched ahead. */
export function readContent(job: ReadJob, content: Content, range?: ByteRange): AsyncGenerator<Piece, void> {
  const totalBytes = range
    ? range.end - range.start
    : content.extents.reduce((sum, { size }) => sum + size, 0);
  return pipelined(stripesOf(content, range), STRIPES_IN_FLIGHT, (each) => {
    const abreast = Math.min(STRIPES_IN_FLIGHT, totalBytes / each.stripe.layout.stripeBytes);
    return readStripe({ ...job, abreast }, each.stripe, each.range);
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
