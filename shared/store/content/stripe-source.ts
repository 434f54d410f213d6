/** Fetches cells from their shards and checks them as they arrive. */
import type { ReadFault, ReadReport } from "../../acquisition/report.ts";
import type { Run, Sink, Source } from "../../acquisition/source.ts";
import type { ByteRange } from "../../buckets/bucket.ts";
import { type Cell, type Code, cellAt } from "../../coding/code.ts";
import { cellBytesOf } from "../../coding/derive.ts";
import { assert, at, type Fault } from "../../errors.ts";
import { shardName } from "../format/names.ts";
import { blockChecksum, CRC_BYTES, storedRange } from "../format/shard.ts";
import type { Stripe } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { borrow, giveBack } from "./buffer-pool.ts";

/** Rot is the one kind of damage that a repair must read whole shards to find. */
export const isRot = ({ rotten }: Fault) => rotten === true;

/** The buckets that were asked for a shard and gave an error in its place. */
export const failedFetches = ({ faults, timeline }: ReadReport): ReadFault[] =>
  faults.filter(
    ({ bucket, damaged }) =>
      !damaged && timeline.some((each) => each.bucket === bucket && each.outcome === "failed"),
  );

/** Whether a read met what a check of sizes would miss: rot, or a shard that fails in a bucket that works. */
export const needsDeepRepair = (cluster: Cluster, report: ReadReport) =>
  report.faults.some(isRot) || failedFetches(report).some(({ bucket }) => cluster.named(bucket).live);

export interface StripeSource extends Source {
  /** Whether some cell was missing or failed a checksum. */
  sawDamage: boolean;
  /** Ends the read. Every other cell's buffer goes to another read, and so does any that still arrives. */
  keepOnly(buffers: readonly Uint8Array[]): void;
}

/** A stripe as a read sees it, through a window of whole blocks; by default, through all of them. */
export function stripeSource(
  cluster: Cluster,
  code: Code,
  stripe: Stripe,
  through?: ByteRange,
): StripeSource {
  const fullBytes = cellBytesOf(code, stripe.size);
  const window = through ?? { start: 0, end: fullBytes };
  const cellBytes = window.end - window.start;
  const whole = cellBytes === fullBytes;
  let handedOver: Set<Uint8Array> | undefined = new Set();

  async function fetch({ column, firstRow, rowCount }: Run, listener: Sink, signal: AbortSignal) {
    assert(whole || rowCount === 1, "the windows of two rows do not touch");
    const { bucket } = cluster.named(at(stripe.layout.placement, column));
    const { start } = storedRange(stripe, fullBytes, firstRow, window);
    const { end } = storedRange(stripe, fullBytes, firstRow + rowCount - 1, window);
    const first = cellAt(code, column, firstRow);
    const sink = tracked(listener);
    const parser = new CellParser(stripe, window, first, sink);
    const name = shardName(stripe.write, stripe.index, column);
    const found = await bucket
      .read(name, { start, end }, (chunk) => parser.push(chunk), { signal })
      .finally(() => parser.dropPartialCell());
    for (let cell = parser.cell; cell < first + rowCount; cell++) {
      sink.damaged(cell, found ? "its shard is cut short" : "its shard is missing");
    }
  }

  /** Takes note of buffers and of damage on their way to the sink. */
  function tracked(sink: Sink): Sink {
    return {
      started: () => sink.started(),
      arrived(cell, bytes) {
        if (handedOver) handedOver.add(bytes);
        else giveBack(bytes);
        sink.arrived(cell, bytes);
      },
      damaged(cell, reason, rotten) {
        source.sawDamage = true;
        sink.damaged(cell, reason, rotten);
      },
    };
  }

  function keepOnly(buffers: readonly Uint8Array[]): void {
    for (const bytes of buffers) handedOver?.delete(bytes);
    for (const bytes of handedOver ?? []) giveBack(bytes);
    handedOver = undefined;
  }

  const source = {
    code,
    buckets: stripe.layout.placement,
    cellBytes,
    whole,
    fetch,
    keepOnly,
    sawDamage: false,
  };
  return source;
}

/** Takes a shard's bytes in chunks of any size, and hands over each cell without its checksums. */
class CellParser {
  /** The cell that is arriving. */
  cell: Cell;
  readonly #stripe: Stripe;
  readonly #window: ByteRange;
  readonly #sink: Sink;
  readonly #checksum = Buffer.allocUnsafe(CRC_BYTES);
  #bytes: Buffer | undefined;
  #sound = true;
  #blockAt = 0;
  /** How much of the block and its checksum has arrived. */
  #filled = 0;

  constructor(stripe: Stripe, window: ByteRange, first: Cell, sink: Sink) {
    this.cell = first;
    this.#stripe = stripe;
    this.#window = window;
    this.#sink = sink;
  }

  push(chunk: Uint8Array): void {
    this.#sink.started();
    for (let used = 0; used < chunk.length; ) {
      this.#bytes ??= borrow(this.#window.end - this.#window.start);
      const block = this.#bytes.subarray(this.#blockAt, this.#blockAt + this.#stripe.layout.blockBytes);
      const [target, offset] =
        this.#filled < block.length ? [block, this.#filled] : [this.#checksum, this.#filled - block.length];
      const piece = chunk.subarray(used, used + target.length - offset);
      target.set(piece, offset);
      used += piece.length;
      this.#filled += piece.length;
      if (this.#filled === block.length + CRC_BYTES) this.#endBlock(this.#bytes, block);
    }
  }

  dropPartialCell(): void {
    if (this.#bytes) giveBack(this.#bytes);
    this.#bytes = undefined;
  }

  #endBlock(bytes: Uint8Array, block: Uint8Array): void {
    const expected = blockChecksum(this.#stripe, this.cell, this.#window.start + this.#blockAt, block);
    this.#sound &&= this.#checksum.readUInt32BE() === expected;
    this.#filled = 0;
    this.#blockAt += block.length;
    if (this.#blockAt < bytes.length) return;

    if (this.#sound) this.#sink.arrived(this.cell, bytes);
    else this.#sink.damaged(this.cell, "its shard fails a checksum", true);
    this.cell++;
    this.#bytes = undefined;
    this.#sound = true;
    this.#blockAt = 0;
  }
}
