/**
 * The aws-chunked encoding. Signatures and the trailer are each optional:
 *
 *     SIZE;chunk-signature=HEX CRLF BYTES CRLF ... 0;chunk-signature=HEX CRLF NAME:VALUE CRLF ... CRLF
 *
 * A chunk's bytes are passed on before its signature can be checked, which is safe because nothing is
 * committed until the body has ended without an error.
 */
import { createHash } from "node:crypto";
import { type ApiRequest, quoted } from "../../http/message.ts";
import type { Signature } from "../auth/signature.ts";
import { S3Error } from "../errors.ts";
import { ByteReader } from "./byte-reader.ts";

const CHUNK_HEAD = /^([0-9a-f]{1,12})(?:;chunk-signature=(\w+))?$/i;
const TRAILER_SIGNATURE = "x-amz-trailer-signature";
const MAX_TRAILER_LINES = 8;

export interface Framing {
  /** What the chunks must add up to, if the request says. */
  readonly sizeBytes: number | undefined;
  /** Undefined if the chunks are not signed. */
  readonly signature: Signature | undefined;
  /** The name of the header that follows the chunks, if one does. */
  readonly trailer: string | undefined;
}

/** Yields the bytes of the chunks, and returns the value of the trailer. */
export async function* unchunked(
  body: ApiRequest["body"],
  framing: Framing,
): AsyncGenerator<Uint8Array, string | undefined> {
  const source = (async function* () {
    yield* body;
  })();
  const reader = new ByteReader(source);
  try {
    yield* chunksOf(reader, framing);
    return await trailerOf(reader, framing);
  } finally {
    await source.return();
  }
}

async function* chunksOf(reader: ByteReader, { sizeBytes, signature }: Framing): AsyncGenerator<Uint8Array> {
  let totalBytes = 0;
  for (;;) {
    const head = await reader.line();
    if (head === undefined) throw new S3Error("IncompleteBody", "the body ends before its last chunk");
    const [, sizeHex, offered = ""] = CHUNK_HEAD.exec(head) ?? [];
    if (!sizeHex) throw new S3Error("InvalidRequest", `${quoted(head)} does not start an aws-chunked chunk`);
    const chunkBytes = Number.parseInt(sizeHex, 16);
    const sha256 = createHash("sha256");
    for await (const piece of reader.bytes(chunkBytes)) {
      if (signature) sha256.update(piece);
      yield piece;
    }
    signature?.checkChunk(offered, sha256.digest("hex"));
    if (chunkBytes === 0) break;
    totalBytes += chunkBytes;
    const excess = await reader.line();
    if (excess) throw new S3Error("InvalidRequest", "a chunk is longer than it says");
  }
  if (totalBytes !== (sizeBytes ?? totalBytes)) {
    const message = `x-amz-decoded-content-length is ${sizeBytes}, but the chunks hold ${totalBytes} bytes`;
    throw new S3Error("IncompleteBody", message);
  }
}

/** Clients differ in where they put empty lines, so this reads to the end of the body. */
async function trailerOf(reader: ByteReader, { signature, trailer }: Framing): Promise<string | undefined> {
  const expected = trailer ? [trailer, ...(signature ? [TRAILER_SIGNATURE] : [])] : [];
  const wrong = () =>
    new S3Error(
      "MalformedTrailerError",
      `the last chunk must be followed by ${expected.join(", ") || "nothing"}`,
    );
  const values: string[] = [];
  for (let count = 0, line = await reader.line(); line !== undefined; line = await reader.line()) {
    count++;
    if (count > MAX_TRAILER_LINES) throw wrong();
    if (line === "") continue;
    const [, name, value = ""] = /^([^:]+):(.*)$/.exec(line) ?? [];
    if (!name || name.toLowerCase() !== expected[values.length]) throw wrong();
    values.push(value.trim());
  }
  if (values.length < expected.length) throw wrong();
  const [value, offered = ""] = values;
  if (trailer) signature?.checkTrailer(offered, `${trailer}:${value}\n`);
  return value;
}
