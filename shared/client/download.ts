/** Fetches an object as parallel ranges, all of the version that the first one met. */
import { createHash } from "node:crypto";
import { pipelined } from "../concurrency.ts";
import { AnykError } from "../errors.ts";
import { keyPath } from "../http/escaping.ts";
import { PARALLEL, PART_BYTES } from "./parts.ts";
import type { Reply } from "./reply.ts";
import { type ObjectStat, stat, statOf } from "./stat.ts";
import type { Transport } from "./transport.ts";

export interface GetOptions {
  /** The first byte. @default 0 */
  readonly offset?: number;
  /** At most this many bytes. @default the rest */
  readonly length?: number;
  /** How the server reads each stripe. @default "auto" */
  readonly scheme?: string;
  /** @default the latest version */
  readonly versionId?: string;
  readonly signal?: AbortSignal;
}

export interface Download {
  readonly info: ObjectStat;
  /** How many bytes `body` gives. */
  readonly length: number;
  /** It throws rather than give bytes of two versions, or end short. Nothing is held open until it is read. */
  readonly body: AsyncIterable<Uint8Array>;
}

export async function download(transport: Transport, key: string, options: GetOptions): Promise<Download> {
  const { offset = 0, length = Number.MAX_SAFE_INTEGER, scheme, versionId: version, signal } = options;
  if (!Number.isSafeInteger(offset) || !Number.isSafeInteger(length) || offset < 0 || length < 1) {
    throw new AnykError("invalid-request", "offset must be a whole number from 0, and length one from 1");
  }
  const fetchRange = (start: number, end: number, headers: Record<string, string>, signal?: AbortSignal) =>
    transport.send({
      method: "GET",
      path: keyPath("/objects", key),
      query: { scheme, version },
      headers: { ...headers, range: `bytes=${start}-${end - 1}`, "want-content-digest": "sha-256=1" },
      accept: start === offset ? 416 : undefined,
      signal,
    });

  /** A response that Lambda streams may have no room for the metadata. */
  async function withAllHeaders(reply: Reply): Promise<Reply> {
    if (!reply.headers["anyk-omitted"]) return reply;
    const headers = { "if-match": reply.headers.etag ?? "" };
    const call = { method: "HEAD", path: keyPath("/objects", key), query: { version }, headers, signal };
    return transport.send(call).catch(explainChange);
  }

  const opening = await fetchRange(offset, offset + Math.min(length, PART_BYTES), {}, signal);
  const empty = opening.status === 416;
  const info = empty
    ? await stat(transport, key, signal, version)
    : statOf(key, await withAllHeaders(opening));
  // An empty object has no first byte to ask for, and is no mistake.
  if (empty && offset > 0) {
    throw new AnykError("range-not-satisfiable", `the offset ${offset} is outside the ${info.size} bytes`);
  }
  const end = Math.min(info.size, offset + length);

  async function* ranges(): AsyncGenerator<Uint8Array> {
    const done = new AbortController();
    const stop = AbortSignal.any([done.signal, ...(signal ? [signal] : [])]);
    try {
      yield* pipelined(rangeStarts(offset, end), PARALLEL, async (start) => {
        const rangeEnd = Math.min(end, start + PART_BYTES);
        const { body } =
          start === offset && !empty
            ? opening
            : await fetchRange(start, rangeEnd, { "if-match": `"${info.etag}"` }, stop).catch(explainChange);
        if (body.length === rangeEnd - start) return body;
        throw new AnykError("incomplete-body", `asked for ${rangeEnd - start} bytes, and got ${body.length}`);
      });
    } finally {
      done.abort();
    }
  }

  const partSize = Number(opening.headers["anyk-part-size"]);
  const canCheck = end - offset === info.size && (partSize > 0 || !info.etag.includes("-"));
  const body = canCheck ? checked(ranges(), info.etag, partSize > 0 ? partSize : undefined) : ranges();
  return { info, length: end - offset, body };
}

function* rangeStarts(offset: number, end: number): Generator<number> {
  for (let start = offset; start < end; start += PART_BYTES) yield start;
}

function explainChange(cause: unknown): never {
  if (
    !(cause instanceof AnykError) ||
    !/^(precondition-failed|no-such-key|no-such-version)$/.test(cause.code)
  )
    throw cause;
  throw new AnykError("precondition-failed", "the object was replaced or deleted during the download", {
    cause,
  });
}

async function* checked(chunks: AsyncIterable<Uint8Array>, etag: string, partSize?: number) {
  const ofParts = createHash("md5");
  let [hash, hashed] = [createHash("md5"), 0];
  for await (const chunk of chunks) {
    for (let rest = chunk; rest.length > 0; ) {
      if (hashed === partSize) {
        ofParts.update(hash.digest());
        [hash, hashed] = [createHash("md5"), 0];
      }
      const piece = rest.subarray(0, partSize && partSize - hashed);
      hash.update(piece);
      hashed += piece.length;
      rest = rest.subarray(piece.length);
    }
    yield chunk;
  }
  const md5 = (partSize ? ofParts.update(hash.digest()) : hash).digest("hex");
  if (md5 === etag.split("-")[0]) return;
  const remedy = "if that happens again, a shard holds wrong bytes, and `anyk repair --deep KEY` mends it";
  throw new AnykError("checksum-mismatch", `the download's MD5 is ${md5}, and its ETag ${etag}; ${remedy}`);
}
