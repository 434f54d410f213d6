import { NO_CONTENT, quoted } from "../../http/message.ts";
import { quotedEtag } from "../../http/object-headers.ts";
import { wholeNumber } from "../../http/target.ts";
import { LIMITS } from "../../limits.ts";
import { attributesIn, CREATION_HEADERS } from "../attributes.ts";
import { keepBucket } from "../bucket.ts";
import { notImplemented, S3Error } from "../errors.ts";
import { limitIn, OWNER } from "../listing.ts";
import type { Context, Operation } from "../operation.ts";
import { ALGORITHMS, asFields } from "../payload/checksums.ts";
import { type Query, storeKey } from "../target.ts";
import { echoed, isoDate, xml } from "../xml-response.ts";

export const createMultipartUpload: Operation = {
  name: "CreateMultipartUpload",
  route: "POST /bucket/key",
  subresource: "uploads",
  // The last two announce checksums that later requests bring, and each is checked when it comes.
  headers: [...CREATION_HEADERS, "x-amz-checksum-algorithm", "x-amz-checksum-type"],
  async handle(context) {
    const { store, headers, signal } = context;
    const algorithm = headers["x-amz-checksum-algorithm"];
    if (algorithm !== undefined && !ALGORITHMS.includes(algorithm.toLowerCase())) {
      throw notImplemented(`the checksum ${quoted(algorithm)}`);
    }
    await keepBucket(context);
    const { id } = await store.uploads.create(storeKey(context), { ...attributesIn(headers), signal });
    return xml("InitiateMultipartUploadResult", { ...echoed(context), UploadId: id });
  },
};

export const listParts: Operation = {
  name: "ListParts",
  route: "GET /bucket/key",
  subresource: "uploadId",
  query: ["max-parts", "part-number-marker"],
  async handle(context) {
    const { store, query } = context;
    const { id, ...upload } = uploadIn(context);
    const limit = limitIn(query, "max-parts");
    const after = wholeNumber(query["part-number-marker"] || "0", "part-number-marker");
    const later = (await store.uploads.describe(id, upload)).parts.filter(({ part }) => part > after);
    const parts = later.slice(0, limit);
    return xml("ListPartsResult", {
      ...echoed(context),
      UploadId: id,
      Initiator: OWNER,
      Owner: OWNER,
      StorageClass: "STANDARD",
      PartNumberMarker: after,
      NextPartNumberMarker: parts.at(-1)?.part,
      MaxParts: limit,
      IsTruncated: limit > 0 && later.length > limit,
      Part: parts.map((info) => ({
        PartNumber: info.part,
        LastModified: isoDate(info.modifiedMs),
        ETag: quotedEtag(info),
        Size: info.size,
        ...asFields(info.checksum),
      })),
    });
  },
};

export const abortMultipartUpload: Operation = {
  name: "AbortMultipartUpload",
  route: "DELETE /bucket/key",
  subresource: "uploadId",
  async handle(context) {
    const { id, ...upload } = uploadIn(context);
    await context.store.uploads.abort(id, upload);
    return NO_CONTENT;
  },
};

/** The upload that a request names, and the options that hold the store to the request's key. */
export function uploadIn(context: Context) {
  return { id: context.query.uploadId ?? "", key: storeKey(context), signal: context.signal };
}

export function partNumberIn({ partNumber = "" }: Query): number {
  const part = wholeNumber(partNumber, "partNumber");
  if (part >= 1 && part <= LIMITS.parts) return part;
  throw new S3Error("InvalidArgument", `partNumber must be from 1 to ${LIMITS.parts}, not ${part}`);
}
