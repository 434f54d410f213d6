/** Sends an object: in one request if it fits in a part, and otherwise as parallel parts. */
import { createHash } from "node:crypto";
import { collect, isIterable, pipelined, untilAborted } from "../concurrency.ts";
import { AnykError } from "../errors.ts";
import { keyPath } from "../http/escaping.ts";
import { asciiHeaderValue } from "../http/header-text.ts";
import type { Completion, NewUpload, Part, Pieces, StoredObject, Upload } from "../http/schemas/schemas.ts";
import { type Conditions, conditionHeaders } from "./conditions.ts";
import { PARALLEL, type Piece, type Place, pieces, placeOf } from "./parts.ts";
import { jsonOf } from "./reply.ts";
import { jsonCall, type Transport } from "./transport.ts";

const ABORT_DEADLINE_MS = 10_000;

export type Body = string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface PutOptions extends Omit<NewUpload, "key">, Conditions {
  /** A stream's size, if known. It sets the part size, and a stream of any other size is not stored. */
  readonly size?: number;
  readonly signal?: AbortSignal;
  /** Hears how many more bytes the server holds. */
  onProgress?(bytes: number): void;
}

export async function upload(transport: Transport, key: string, body: Body, options: PutOptions) {
  const path = keyPath("/objects", key);
  const headers = attributeHeaders(options);
  const conditions = conditionHeaders(options);
  checkBody(body, options);
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  const [chunks, size] = bytes instanceof Uint8Array ? [[bytes], bytes.length] : [bytes, options.size];
  const source = pieces(chunks, size, transport.mayReachLambda);
  try {
    // A source such as a terminal may never give its next chunk, and an abort must not wait for it.
    const first = (await untilAborted(options.signal, source.next())).value as Piece;
    if (!first.last)
      return await uploadParts(transport, key, prepended(first, source), conditions, { ...options, size });
    const reply = await transport.send({
      method: "PUT",
      path,
      query: { code: options.code },
      headers: { ...headers, ...conditions, ...digestOf(first.bytes) },
      body: first.bytes,
      signal: options.signal,
    });
    options.onProgress?.(first.bytes.length);
    return jsonOf<StoredObject>(reply);
  } finally {
    // Not awaited: the source may be stuck in a read, and its own error is already on its way.
    source.return().catch(() => {});
  }
}

async function uploadParts(
  transport: Transport,
  key: string,
  source: AsyncIterable<Piece>,
  conditions: Record<string, string>,
  options: PutOptions,
) {
  const { code, contentType, contentEncoding, metadata } = options;
  const creation = jsonCall<NewUpload>("POST", "/uploads", {
    key,
    code,
    contentType,
    contentEncoding,
    metadata,
  });
  const { id, maxPieces } = jsonOf<Upload>(await transport.send({ ...creation, signal: options.signal }));
  const failure = new AbortController();
  const signal = AbortSignal.any([failure.signal, ...(options.signal ? [options.signal] : [])]);

  async function send({ part: n, bytes, last }: Piece) {
    const { part, piece }: Place = transport.mayReachLambda
      ? placeOf(n, options.size, maxPieces)
      : { part: n };
    const reply = await transport.send({
      method: "PUT",
      path: `/uploads/${id}/${part}${piece ? `/${piece}` : ""}`,
      headers: digestOf(bytes),
      body: bytes,
      signal,
    });
    options.onProgress?.(bytes.length);
    return { part, piece, last, etag: jsonOf<Part>(reply).etag };
  }

  async function* partsOf(sent: AsyncIterable<Awaited<ReturnType<typeof send>>>) {
    const etags: string[] = [];
    for await (const { part, piece, last, etag } of sent) {
      if (!piece) yield { part, etag };
      else if (etags.push(etag) === maxPieces || last) {
        const join = jsonCall<Pieces>("POST", `/uploads/${id}/${part}/join`, { etags: etags.splice(0) });
        yield { part, etag: jsonOf<Part>(await transport.send({ ...join, signal })).etag };
      }
    }
  }

  try {
    const sending = pipelined(source, PARALLEL, (piece) =>
      send(piece).catch((error) => {
        failure.abort(error); // At once, though the source may keep its turn from coming.
        throw error;
      }),
    );
    const parts = await untilAborted(signal, collect(partsOf(sending)));
    const completion = jsonCall<Completion>("POST", `/uploads/${id}/complete`, { parts });
    const headers = { ...completion.headers, ...conditions };
    return jsonOf<StoredObject>(await transport.send({ ...completion, headers, signal }));
  } catch (error) {
    failure.abort(error);
    const abort = {
      method: "DELETE",
      path: `/uploads/${id}`,
      signal: AbortSignal.timeout(ABORT_DEADLINE_MS),
    };
    await transport.send(abort).catch(() => {}); // What is left behind, the sweep removes.
    throw error;
  }
}

function checkBody(body: Body, { size = 0 }: PutOptions): void {
  if (!isIterable(body)) {
    throw new AnykError(
      "invalid-request",
      "a body must be text, a Uint8Array, or an iterable or stream of bytes",
    );
  }
  if (!Number.isSafeInteger(size) || size < 0) {
    throw new AnykError("invalid-request", `size must be a whole number from 0, not ${size}`);
  }
}

function attributeHeaders({
  contentType,
  contentEncoding,
  metadata = {},
}: PutOptions): Record<string, string> {
  const headers: Record<string, string> = {
    ...(contentType && { "content-type": asciiHeaderValue(contentType) }),
    ...(contentEncoding && { "anyk-content-encoding": asciiHeaderValue(contentEncoding) }),
  };
  for (const [name, text] of Object.entries(metadata)) {
    if (!/^[a-z0-9!#$%&'*+.^_`|~-]+$/.test(name)) {
      const rule = "must be a header's name in lower case, such as taken-by";
      throw new AnykError("invalid-metadata", `the metadata name ${JSON.stringify(name)} ${rule}`);
    }
    headers[`anyk-meta-${name}`] = asciiHeaderValue(text);
  }
  return headers;
}

async function* prepended<Item>(first: Item, rest: AsyncIterable<Item>): AsyncGenerator<Item> {
  yield first;
  yield* rest;
}

/** Not Content-MD5, which API Gateway drops. */
function digestOf(bytes: Uint8Array): Record<string, string> {
  return { "content-digest": `sha-256=:${createHash("sha256").update(bytes).digest("base64")}:` };
}
