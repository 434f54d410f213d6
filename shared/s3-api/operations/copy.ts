/** A copy is a read piped into a write, so the two objects share no shard. */

import type { ByteRange } from "../../buckets/bucket.ts";
import { type Headers, quoted } from "../../http/message.ts";
import { degradedHeader, quotedEtag } from "../../http/object-headers.ts";
import { PRECONDITIONS, select } from "../../http/selection.ts";
import type { Download, ObjectInfo } from "../../store/types.ts";
import { attributesIn, CREATION_HEADERS } from "../attributes.ts";
import { blameBucket, keepBucket } from "../bucket.ts";
import { notImplemented, S3Error } from "../errors.ts";
import { withHeartbeat } from "../heartbeat.ts";
import type { Context, Operation } from "../operation.ts";
import { type Address, decoded, storeKey } from "../target.ts";
import { isoDate, xml } from "../xml-response.ts";
import { partNumberIn, uploadIn } from "./uploads.ts";

export const COPY_SOURCE = "x-amz-copy-source";
const RANGE = `${COPY_SOURCE}-range`;
const SOURCE_HEADERS = [COPY_SOURCE, ...PRECONDITIONS.map((name) => `${COPY_SOURCE}-${name}`)];

type Written = Pick<ObjectInfo, "etag" | "modifiedMs" | "degraded">;

export const copyObject: Operation = {
  name: "CopyObject",
  route: "PUT /bucket/key",
  headers: [...SOURCE_HEADERS, ...CREATION_HEADERS, "x-amz-metadata-directive", "x-amz-tagging-directive"],
  async handle(context) {
    const { store, headers, signal } = context;
    const key = storeKey(context);
    const replaced = headers["x-amz-metadata-directive"] === "REPLACE" ? attributesIn(headers) : undefined;
    if (!replaced && storeKey(sourceIn(headers)) === key) {
      throw new S3Error("InvalidRequest", "a copy onto itself needs x-amz-metadata-directive: REPLACE");
    }
    await keepBucket(context);
    return copy(context, "CopyObjectResult", ({ info, body }) => {
      const { headers, metadata } = replaced ?? info;
      return store.put(key, body, { headers, metadata, code: info.wantedCode ?? info.code, signal });
    });
  },
};

export const uploadPartCopy: Operation = {
  name: "UploadPartCopy",
  route: "PUT /bucket/key",
  subresource: "uploadId",
  query: ["partNumber"],
  headers: [...SOURCE_HEADERS, RANGE],
  async handle(context) {
    const { id, ...upload } = uploadIn(context);
    const part = partNumberIn(context.query);
    return copy(context, "CopyPartResult", ({ body }) =>
      context.store.uploads.putPart(id, part, body, upload),
    );
  },
};

async function copy(context: Context, root: string, write: (source: Download) => Promise<Written>) {
  const { store, headers, signal } = context;
  const address = sourceIn(headers);
  const source = await store
    .get(storeKey(address), { select: (info) => wanted(headers, info), signal })
    .catch((error) => blameBucket({ ...context, ...address }, error));
  const result = (info: Written) =>
    xml(root, { LastModified: isoDate(info.modifiedMs), ETag: quotedEtag(info) }, degradedHeader(info));
  return withHeartbeat(context, write(source).then(result).finally(source.cancel));
}

function sourceIn({ [COPY_SOURCE]: source = "" }: Headers): Address {
  if (source.includes("?")) throw notImplemented(`a version of the source; write a ? in its key as %3F`);
  const [, bucket, key] = /^\/?([^/]+)\/(.+)$/s.exec(decoded(source)) ?? [];
  if (bucket && key) return { bucket, key };
  throw new S3Error("InvalidArgument", `${COPY_SOURCE} must be BUCKET/KEY, not ${quoted(source)}`);
}

function wanted(headers: Headers, info: ObjectInfo): ByteRange {
  const conditions = PRECONDITIONS.flatMap((name) => {
    const value = headers[`${COPY_SOURCE}-${name}`];
    return value === undefined ? [] : [[name, value] as const];
  });
  const selection = select({ method: "GET", headers: Object.fromEntries(conditions) }, info);
  if (!("range" in selection)) {
    throw new S3Error(
      "PreconditionFailed",
      "reason" in selection ? selection.reason : "the source is unchanged",
    );
  }
  const range = headers[RANGE];
  if (range === undefined) return selection.range;
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range) ?? [];
  const [start, end] = [Number(first), Number(last) + 1];
  if (start < end && end <= info.size) return { start, end };
  throw new S3Error(
    "InvalidArgument",
    `${RANGE} must be bytes=FIRST-LAST within ${info.size} bytes, not ${quoted(range)}`,
  );
}
