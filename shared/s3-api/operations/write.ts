/** The operations whose body is an object's bytes. */
import type { ApiResponse, Headers } from "../../http/message.ts";
import { degradedHeader, quotedEtag } from "../../http/object-headers.ts";
import type { ObjectInfo } from "../../store/types.ts";
import { attributesIn, CREATION_HEADERS } from "../attributes.ts";
import { keepBucket } from "../bucket.ts";
import { S3Error } from "../errors.ts";
import type { Operation } from "../operation.ts";
import { asHeaders } from "../payload/checksums.ts";
import { PAYLOAD_HEADERS, type Payload } from "../payload/payload.ts";
import { storeKey } from "../target.ts";
import { partNumberIn, uploadIn } from "./uploads.ts";

export const putObject: Operation = {
  name: "PutObject",
  route: "PUT /bucket/key",
  headers: [...PAYLOAD_HEADERS, ...CREATION_HEADERS],
  takesBody: true,
  async handle(context) {
    const { store, headers, payload, signal } = context;
    requireLength(headers);
    const options = { ...attributesIn(headers), verify: payload.checkMd5, signal };
    await keepBucket(context);
    return stored(await store.put(storeKey(context), payload.bytes(), options), payload);
  },
};

export const uploadPart: Operation = {
  name: "UploadPart",
  route: "PUT /bucket/key",
  subresource: "uploadId",
  query: ["partNumber"],
  headers: PAYLOAD_HEADERS,
  takesBody: true,
  async handle(context) {
    const { store, headers, query, payload } = context;
    requireLength(headers);
    const { id, ...upload } = uploadIn(context);
    const options = { ...upload, verify: payload.checkMd5, checksum: () => payload.checksum };
    return stored(await store.uploads.putPart(id, partNumberIn(query), payload.bytes(), options), payload);
  },
};

/** HTTP would take a body of no stated length for an empty one. */
function requireLength(headers: Headers): void {
  if ("content-length" in headers || "transfer-encoding" in headers) return;
  throw new S3Error("MissingContentLength", "the header Content-Length is missing");
}

function stored(info: Pick<ObjectInfo, "etag" | "degraded">, { checksum }: Payload): ApiResponse {
  return {
    status: 200,
    headers: {
      etag: quotedEtag(info),
      ...asHeaders(checksum),
      ...degradedHeader(info),
      "content-length": "0",
    },
  };
}
