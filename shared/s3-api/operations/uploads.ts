import { type Headers, NO_CONTENT } from "../../http/message.ts";
import { quotedEtag } from "../../http/object-headers.ts";
import { wholeNumber } from "../../http/target.ts";
import { LIMITS } from "../../limits.ts";
import type { Checksumming } from "../../store/types.ts";
import { attributesIn } from "../attributes.ts";
import { encryptionOfWrites } from "../encryption.ts";
import { S3Error } from "../errors.ts";
import { limitIn, OWNER } from "../listing.ts";
import type { Context, Operation } from "../operation.ts";
import { algorithmIn, asFields, kindFields, TYPE_HEADER, typeIn } from "../payload/checksums.ts";
import { isCrc } from "../payload/joined-checksum.ts";
import { TAGGING, tagsInHeader } from "../tags.ts";
import { type Query, storeKey } from "../target.ts";
import { echoed, isoDate, xml } from "../xml-response.ts";

export const createMultipartUpload: Operation = {
  name: "CreateMultipartUpload",
  route: "POST /bucket/key",
  subresource: "uploads",
  headers: [TAGGING],
  async handle(context) {
    const { store, buckets, headers, signal } = context;
    const checksumming = checksummingIn(headers);
    const options = { ...attributesIn(headers), tags: tagsInHeader(headers), checksumming, signal };
    await buckets.keep(context);
    const { id } = await store.uploads.create(storeKey(context), options);
    // A deletion of the bucket may have looked for its uploads before this one was there.
    await buckets.require(context).catch(async (error: unknown) => {
      await store.uploads.abort(id).catch(context.report);
      throw error;
    });
    const agreed = checksumming && {
      "x-amz-checksum-algorithm": checksumming.algorithm.toUpperCase(),
      [TYPE_HEADER]: checksumming.type,
    };
    const result = { ...echoed(context), UploadId: id };
    return xml("InitiateMultipartUploadResult", result, { ...agreed, ...encryptionOfWrites(store) });
  },
};

function checksummingIn(headers: Headers): Checksumming | undefined {
  const [algorithm, asked] = [algorithmIn(headers), typeIn(headers)];
  if (!algorithm) {
    if (asked) throw new S3Error("InvalidRequest", `${TYPE_HEADER} needs x-amz-checksum-algorithm`);
    return undefined;
  }
  const usual = algorithm === "crc64nvme" ? "FULL_OBJECT" : "COMPOSITE";
  const type = asked ?? usual;
  if (type === usual || (type === "FULL_OBJECT" && isCrc(algorithm))) return { algorithm, type };
  throw new S3Error("InvalidRequest", `an upload's ${algorithm.toUpperCase()} cannot be ${type}`);
}

export const listParts: Operation = {
  name: "ListParts",
  route: "GET /bucket/key",
  subresource: "uploadId",
  query: ["max-parts", "part-number-marker"],
  async handle(context) {
    const { store, buckets, query } = context;
    const { id, ...upload } = uploadIn(context);
    const limit = limitIn(query, "max-parts");
    const after = wholeNumber(query["part-number-marker"] || "0", "part-number-marker");
    const { checksumming, parts: all } = await store.uploads
      .describe(id, upload)
      .catch(buckets.blame(context));
    const later = all.filter(({ part }) => part > after);
    const parts = later.slice(0, limit);
    return xml("ListPartsResult", {
      ...echoed(context),
      UploadId: id,
      Initiator: OWNER,
      Owner: OWNER,
      StorageClass: "STANDARD",
      ...kindFields(checksumming?.algorithm, checksumming?.type),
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
    await context.store.uploads.abort(id, upload).catch(context.buckets.blame(context));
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
