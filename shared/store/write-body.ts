/** Stores a client's bytes, encrypted if the store is. Nothing here commits. */
import { createHash, randomBytes } from "node:crypto";
import { isIterable } from "../concurrency.ts";
import { AnykError } from "../errors.ts";
import type { Wanted } from "./auto/chooser.ts";
import { AUTO } from "./auto/limits.ts";
import { peek } from "./auto/peek.ts";
import type { WriteJob } from "./content/stripe-writer.ts";
import { type Written, writeContent } from "./content/write-content.ts";
import type { Core } from "./core.ts";
import { chunkKeyOf, encryptSegment, SECRET_BYTES, Segments, storedSizeOf } from "./format/segments.ts";
import { isQuorum } from "./quorum/quorum.ts";
import type { Body } from "./types.ts";

/** A larger buffer is taken in steps, so that its first stripes are on their way while the rest is hashed. */
const STEP_BYTES = 1024 * 1024;

export interface WrittenBody extends Written {
  /** The MD5 of the body. */
  readonly etag: string;
  /** The code that was asked for, or that `auto` chose. */
  readonly code: string;
  readonly content: Written["content"] & { readonly segments?: Segments };
}

/** A body of up to `inlineBytes` is handed back for the record to hold. */
export async function writeBody(
  core: Core,
  body: Body,
  terms: Omit<WriteJob, "code"> & { readonly code: Wanted },
  inlineBytes = 0,
): Promise<WrittenBody> {
  const { cluster, keyring } = core;
  const md5 = createHash("md5");
  let size = 0;
  async function* plaintext() {
    for await (const piece of piecesOf(body)) {
      md5.update(piece);
      size += piece.length;
      yield piece;
    }
  }

  const isEncrypted = await keyring.beginWrite();
  const { whole, sizeBytes } =
    terms.code === AUTO && !(body instanceof Uint8Array)
      ? await peek(plaintext(), terms.signal)
      : { whole: plaintext(), sizeBytes: body instanceof Uint8Array ? body.length : undefined };
  const job = { ...terms, ...(await core.codes.choose(terms.code, sizeBytes)) };
  const code = job.code.name;

  if (!isEncrypted) {
    const plainJob = { ...job, beforeShards: () => requirePlaintextAllowed(core) };
    return { ...(await writeContent(cluster, whole, plainJob, inlineBytes)), code, etag: md5.digest("hex") };
  }
  const secret = randomBytes(SECRET_BYTES);
  const ciphertext = encryptSegment(chunkKeyOf(secret, job.owner.key), whole);
  const encryptedJob = { ...job, encrypted: true };
  const { content, missed } = await writeContent(
    cluster,
    ciphertext,
    encryptedJob,
    storedSizeOf(inlineBytes),
  );
  const segments = Segments.of(secret, size);
  return { size, code, etag: md5.digest("hex"), content: { ...content, segments }, missed };
}

/** An idle process has not read the markers lately, and the store may have been encrypted since. */
async function requirePlaintextAllowed({ cluster, keyring }: Core): Promise<void> {
  const leased = cluster.voters.filter(({ hasLease }) => hasLease);
  if (!isQuorum(cluster.layout, leased)) await cluster.poll((member, call) => member.check(call)).decided;
  keyring.keyForWrites();
}

async function* piecesOf(body: Body): AsyncGenerator<Uint8Array> {
  for await (const chunk of body instanceof Uint8Array || !isIterable(body) ? [body] : body) {
    if (!(chunk instanceof Uint8Array))
      throw new AnykError("invalid-request", "a body must be a Uint8Array, or an iterable or stream of them");
    for (let at = 0; at < chunk.length; at += STEP_BYTES) yield chunk.subarray(at, at + STEP_BYTES);
  }
}
