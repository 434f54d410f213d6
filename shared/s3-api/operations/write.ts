/** The operations whose body is an object's bytes. */

import type { ApiResponse, Headers } from "../../http/message.ts";
import { degradedHeader, quotedEtag } from "../../http/object-headers.ts";
import type { ObjectInfo, Summed, UploadInfo } from "../../store/types.ts";
import { attributesIn } from "../attributes.ts";
import { CONDITIONS, conditionsIn } from "../conditions.ts";
import { encryptionOfWrites } from "../encryption.ts";
import { S3Error } from "../errors.ts";
import { type Context, OK, type Operation } from "../operation.ts";
import { asHeaders, headerOf, summed, typeHeader } from "../payload/checksums.ts";
import type { Payload } from "../payload/payload.ts";
import { TAGGING, tagsInHeader } from "../tags.ts";
import { storeKey } from "../target.ts";
import { versionHeaders } from "../versions.ts";
import { partNumberIn, uploadIn } from "./uploads.ts";

export const putObject: Operation = {
  name: "PutObject",
  route: "PUT /bucket/key",
  headers: [TAGGING, ...CONDITIONS],
  takesBody: true,
  async handle(context) {
    const { store, buckets, headers, payload, signal } = context;
    requireLength(headers);
    const key = storeKey(context);
    const options = {
      ...attributesIn(headers),
      ...conditionsIn(headers, key),
      tags: tagsInHeader(headers),
      verify: payload.checkMd5,
      checksum: () => payload.checksum,
      signal,
    };
    await buckets.keep(context);
    const info = await store.put(key, payload.bytes(), options);
    return stored(context, info, { ...asHeaders(info.checksum), ...typeHeader(info.checksum) });
  },
};

export const uploadPart: Operation = {
  name: "UploadPart",
  route: "PUT /bucket/key",
  subresource: "uploadId",
  query: ["partNumber"],
  takesBody: true,
  async handle(context) {
    const { store, buckets, headers, query, payload } = context;
    requireLength(headers);
    const { id, ...upload } = uploadIn(context);
    const sum = (info: UploadInfo, body: Summed["body"]) => sumOfPart(info, body, payload);
    const info = await store.uploads
      .putPart(id, partNumberIn(query), payload.bytes(), { ...upload, verify: payload.checkMd5, sum })
      .catch(buckets.blame(context));
    return stored(context, info, asHeaders(info.checksum));
  },
};

/** A part has its upload's algorithm. Only for a checksum of the full object may it leave the sum to the server. */
function sumOfPart({ checksumming }: UploadInfo, body: Summed["body"], payload: Payload): Summed {
  const { algorithm: sent } = payload;
  if (!checksumming || checksumming.algorithm === sent) return { body, checksum: () => payload.checksum };
  if (!sent && checksumming.type === "FULL_OBJECT") return summed(checksumming.algorithm, body);
  const has = sent ? headerOf(sent) : "none";
  const message = `the upload's parts need ${headerOf(checksumming.algorithm)}, and this one has ${has}`;
  throw new S3Error("InvalidRequest", message);
}

/** HTTP would take a body of no stated length for an empty one. */
function requireLength(headers: Headers): void {
  if ("content-length" in headers || "transfer-encoding" in headers) return;
  throw new S3Error("MissingContentLength", "the header Content-Length is missing");
}

export function stored(
  { store }: Context,
  info: Pick<ObjectInfo, "etag" | "degraded" | "versionId">,
  more: Headers,
): ApiResponse {
  return {
    ...OK,
    headers: {
      etag: quotedEtag(info),
      ...more,
      ...degradedHeader(info),
      ...versionHeaders(info),
      ...encryptionOfWrites(store),
      ...OK.headers,
    },
  };
}
