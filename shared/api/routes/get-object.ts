import { createHash } from "node:crypto";
import { collect } from "../../concurrency.ts";
import type { ApiResponse } from "../../http/message.ts";
import { select } from "../../http/selection.ts";
import { LIMITS } from "../../limits.ts";
import type { ObjectInfo } from "../../store/types.ts";
import { CONDITIONS, describe, OBJECT_HEADERS, READ_QUERY, schemeOf } from "../reading.ts";
import type { Context, Operation } from "../route.ts";
import { serverTiming } from "../server-timing.ts";

const HEADERS = { ...OBJECT_HEADERS, "Server-Timing": "How the record and the first stripe were read" };

export const operation: Operation = {
  id: "getObject",
  summary: "Read an object, or one range of it",
  query: READ_QUERY,
  headers: {
    ...CONDITIONS,
    Range: "bytes=FIRST-LAST, bytes=FIRST- or bytes=-COUNT",
    "If-Range": "Ignore Range unless this ETag or date is current",
    "Want-Content-Digest": `sha-256=1 adds Content-Digest to a response of up to ${LIMITS.digestBytes} bytes`,
  },
  responses: {
    200: { description: "The object", content: "*/*", headers: HEADERS },
    206: { description: "The range", content: "*/*", headers: HEADERS },
    304: { description: "The caller's copy is current", headers: HEADERS },
  },
};

export async function handle({ store, request, params, query }: Context<"key">): Promise<ApiResponse> {
  const scheme = schemeOf(query.scheme);
  const wanted = (info: ObjectInfo) => {
    const selection = select(request, info);
    return "range" in selection && info.size > 0 && request.method !== "HEAD" ? selection.range : undefined;
  };
  const download = await store.get(params.key, {
    scheme,
    versionId: query.version,
    select: wanted,
    signal: request.signal,
  });
  const { info, range, body, report, partSize } = download;
  const described = describe(request, info, report?.scheme ?? scheme);
  const response = {
    ...described,
    headers: {
      ...described.headers,
      "server-timing": serverTiming(download),
      ...(partSize && { "anyk-part-size": String(partSize) }),
    },
  };
  if (!range) {
    download.cancel();
    return response;
  }
  const wantsDigest = /\bsha-256=[1-9]/.test(request.headers["want-content-digest"] ?? "");
  if (wantsDigest && range.end - range.start <= LIMITS.digestBytes) return withDigest(response, body);
  return { ...response, body, recycle: download.recycle };
}

/** RFC 9530. An ETag cannot check a range, nor a multipart object whose part sizes the reader does not know. */
async function withDigest({ status, headers }: ApiResponse, body: AsyncIterable<Uint8Array>) {
  const bytes = Buffer.concat(await collect(body));
  const digest = `sha-256=:${createHash("sha256").update(bytes).digest("base64")}:`;
  return { status, headers: { ...headers, "content-digest": digest }, body: bytes };
}
