/** Cuts a body into stripes and stores them, in bounded memory. Nothing here commits. */
import { crc32 } from "node:zlib";
import { codedBytesOf } from "../../coding/derive.ts";
import { collect, pipelined, untilAborted } from "../../concurrency.ts";
import { AnykError } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { type Content, ContentBuilder } from "../format/record.ts";
import { crcText, stripeBytesFor } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { borrow, giveBack } from "./buffer-pool.ts";
import { StripeWriter, type WriteJob } from "./stripe-writer.ts";

const STRIPES_IN_FLIGHT = 4;
const FIRST_BUFFER_BYTES = 4096;
const BUFFER_GROWTH = 32;

export interface Written {
  readonly size: number;
  readonly content: Content & { readonly inline?: string };
  /** Whether a repair has work to do. */
  readonly missed: boolean;
}

/** A body of up to `inlineBytes` is handed back for the record to hold. */
export async function writeContent(
  cluster: Cluster,
  body: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  job: WriteJob,
  inlineBytes = 0,
): Promise<Written> {
  const writer = new StripeWriter(cluster, job);
  const builder = new ContentBuilder();
  let size = 0;
  let inline: string | undefined;

  async function* numbered() {
    let index = 0;
    for await (const { space, filled, crc } of cut(body, job)) {
      job.signal?.throwIfAborted();
      requireUnexpired(cluster.runtime, job.expiresMs);
      size += filled;
      // Even the smallest stripe is larger than this, so no other follows.
      if (size <= inlineBytes) inline = space.toString("base64", 0, filled);
      else {
        // Only a full stripe takes room: a client that stalls halfway through one could keep it for ever.
        const room = await cluster.memory.take(codedBytesOf(job.code, filled), job.signal);
        yield { index: index++, space, filled, crc, room };
      }
    }
    job.onEnd?.();
  }
  const storing = pipelined(numbered(), STRIPES_IN_FLIGHT, async ({ index, space, filled, crc, room }) => ({
    ...(await writer.write(index, space, filled).finally(room.free)),
    crcs: crcText(crc),
  }));
  // A body that has stalled need not be watching the signal.
  for (const { layout, write, index, size, crcs, digests } of await untilAborted(
    job.signal,
    collect(storing),
  )) {
    builder.add(layout, { write, firstStripe: index, size, crcs, digests });
  }
  return { size, content: { ...builder.content, inline }, missed: writer.missed };
}

/** Called last before a commit: past its expiry, a write's shards are the sweep's to take. */
export function requireUnexpired(runtime: Runtime, expiresMs: number): void {
  if (runtime.nowMs() < expiresMs) return;
  throw new AnykError(
    "write-expired",
    "the write took too long to commit safely; send it again, in parts if it is large",
  );
}

/**
 * Copies each stripe to the start of a buffer. The first starts small, as most bodies are; a full one has room
 * for parity. The checksum is of the body's own chunks, so it covers the copy too.
 */
async function* cut(
  body: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  { code, encrypted }: WriteJob,
): AsyncGenerator<{ space: Buffer; filled: number; crc: number }> {
  const stripeBytes = stripeBytesFor(code, encrypted);
  const spaceFor = (bytes: number) =>
    bytes < stripeBytes ? Buffer.allocUnsafe(bytes) : borrow(codedBytesOf(code, stripeBytes));
  let space = spaceFor(FIRST_BUFFER_BYTES);
  let filled = 0;
  let crc = 0;
  for await (const chunk of body) {
    for (let used = 0; used < chunk.length; ) {
      const piece = chunk.subarray(used, used + stripeBytes - filled);
      if (filled + piece.length > space.length) {
        const larger = spaceFor(Math.max(filled + piece.length, space.length * BUFFER_GROWTH));
        space.copy(larger, 0, 0, filled);
        space = larger;
      }
      space.set(piece, filled);
      crc = crc32(piece, crc);
      used += piece.length;
      filled += piece.length;
      if (filled < stripeBytes) continue;
      yield { space, filled, crc };
      space = spaceFor(stripeBytes);
      filled = 0;
      crc = 0;
    }
  }
  if (filled > 0) yield { space, filled, crc };
  else giveBack(space);
}
