import type { ByteRange } from "../../buckets/bucket.ts";
import { type Headers, quoted } from "../../http/message.ts";
import { degradedHeader, quotedEtag } from "../../http/object-headers.ts";
import { PRECONDITIONS, select } from "../../http/selection.ts";
import { WHOLE_BYTES } from "../../store/copy.ts";
import { isComposite } from "../../store/format/record.ts";
import type { ObjectInfo, PartInfo, Summed, UploadInfo } from "../../store/types.ts";
import { DeleteMarkerFound } from "../../store/versions/choose.ts";
import { attributesIn } from "../attributes.ts";
import { CONDITIONS, conditionsIn } from "../conditions.ts";
import { ENCRYPTION, encryptionOfWrites } from "../encryption.ts";
import { S3Error } from "../errors.ts";
import { wordIn } from "../headers.ts";
import { withHeartbeat } from "../heartbeat.ts";
import type { Context, Operation } from "../operation.ts";
import { algorithmIn, asFields, summed, typeOf } from "../payload/checksums.ts";
import { TAGGING, tagsInHeader } from "../tags.ts";
import { type Address, decoded, storeKey } from "../target.ts";
import { versionHeaders } from "../versions.ts";
import { isoDate, xml } from "../xml-response.ts";
import { partNumberIn, uploadIn } from "./uploads.ts";

export const COPY_SOURCE = "x-amz-copy-source";
const RANGE = `${COPY_SOURCE}-range`;
const SOURCE_HEADERS = [COPY_SOURCE, ...PRECONDITIONS.map((name) => `${COPY_SOURCE}-${name}`)];
const METADATA_DIRECTIVE = "x-amz-metadata-directive";
const TAGGING_DIRECTIVE = "x-amz-tagging-directive";
/** Where an upload names no algorithm, its other parts have this one, which is the SDKs' default. */
const USUAL_ALGORITHM = "crc32";

export const copyObject: Operation = {
  name: "CopyObject",
  route: "PUT /bucket/key",
  headers: [...SOURCE_HEADERS, ...CONDITIONS, METADATA_DIRECTIVE, TAGGING, TAGGING_DIRECTIVE],
  async handle(context) {
    const { store, buckets, headers, signal } = context;
    const source = sourceIn(headers);
    const [from, to] = [storeKey(source), storeKey(context)];
    const replaces = (name: string) => wordIn(headers, name, ["COPY", "REPLACE"]) === "REPLACE";
    const replaced = {
      ...(replaces(METADATA_DIRECTIVE) && attributesIn(headers)),
      ...(replaces(TAGGING_DIRECTIVE) && { tags: tagsInHeader(headers) }),
    };
    const asked = algorithmIn(headers);
    const isChange =
      Object.keys(replaced).length > 0 || asked || headers[ENCRYPTION] || headers["x-amz-storage-class"];
    if (from === to && !isChange && source.versionId === undefined) {
      throw new S3Error("InvalidRequest", `a copy onto itself needs ${METADATA_DIRECTIVE}: REPLACE`);
    }
    let sourceHeaders: Headers = {};
    const options = {
      ...replaced,
      ...conditionsIn(headers, to),
      sourceVersionId: source.versionId,
      checkSource: (info: ObjectInfo) => checkSource(headers, info),
      sum({ checksum, size, versionId }: ObjectInfo, body: Summed["body"]) {
        sourceHeaders = sourceVersionHeader(versionId);
        const isRecut = checksum && isComposite(checksum) && size <= WHOLE_BYTES;
        const algorithm = asked ?? (isRecut ? checksum.algorithm : undefined);
        return algorithm === undefined ? undefined : summed(algorithm, body);
      },
      signal,
    };
    await buckets.keep(context);
    const result = (info: ObjectInfo) =>
      xml(
        "CopyObjectResult",
        { ...written(info), ChecksumType: typeOf(info.checksum) },
        { ...degradedHeader(info), ...versionHeaders(info), ...sourceHeaders },
      );
    const copied = store.copy(from, to, options).catch(blameSource(context, source));
    return withHeartbeat(context, copied.then(result), encryptionOfWrites(store));
  },
};

export const uploadPartCopy: Operation = {
  name: "UploadPartCopy",
  route: "PUT /bucket/key",
  subresource: "uploadId",
  query: ["partNumber"],
  headers: [...SOURCE_HEADERS, RANGE],
  async handle(context) {
    const { store, buckets, headers, signal } = context;
    const { id, ...upload } = uploadIn(context);
    const part = partNumberIn(context.query);
    const source = sourceIn(headers);
    const {
      info: { versionId },
      body,
      cancel,
    } = await store
      .get(storeKey(source), {
        select: (info) => rangeOf(headers, info),
        versionId: source.versionId,
        signal,
      })
      .catch(blameSource(context, source));
    const sum = ({ checksumming }: UploadInfo, bytes: Summed["body"]) =>
      summed(checksumming?.algorithm ?? USUAL_ALGORITHM, bytes);
    const copied = store.uploads.putPart(id, part, body, { ...upload, sum }).catch(buckets.blame(context));
    return withHeartbeat(
      context,
      copied.then((info) => xml("CopyPartResult", written(info), degradedHeader(info))).finally(cancel),
      { ...encryptionOfWrites(store), ...sourceVersionHeader(versionId) },
    );
  },
};

const written = (info: ObjectInfo | PartInfo) => ({
  LastModified: isoDate(info.modifiedMs),
  ETag: quotedEtag(info),
  ...asFields(info.checksum),
});

const sourceVersionHeader = (versionId: string | undefined): Headers =>
  versionId ? { [`${COPY_SOURCE}-version-id`]: versionId } : {};

function blameSource({ buckets, signal }: Context, { bucket }: Address): (error: unknown) => Promise<never> {
  return (error) => {
    if (error instanceof DeleteMarkerFound && error.wasAskedFor)
      throw new S3Error("InvalidRequest", error.message);
    return buckets.blame({ bucket, signal })(error);
  };
}

function sourceIn({ [COPY_SOURCE]: header = "" }: Headers): Address & { readonly versionId?: string } {
  const [, source = "", versionId] = /^([^?]*)(?:\?versionId=(.*))?$/s.exec(header) ?? [];
  // As on S3, a plus is a space here. s5cmd writes one so.
  const [, bucket, key] = /^\/?([^/]+)\/(.+)$/s.exec(decoded(source.replaceAll("+", " "))) ?? [];
  if (bucket && key) return { bucket, key, versionId };
  throw new S3Error(
    "InvalidArgument",
    `${COPY_SOURCE} must be BUCKET/KEY[?versionId=ID], with any ? in the key as %3F, not ${quoted(header)}`,
  );
}

function checkSource(headers: Headers, info: ObjectInfo): void {
  const conditions = PRECONDITIONS.flatMap((name) => {
    const value = headers[`${COPY_SOURCE}-${name}`];
    return value === undefined ? [] : [[name, value] as const];
  });
  const selection = select({ method: "GET", headers: Object.fromEntries(conditions) }, info);
  if ("range" in selection) return;
  throw new S3Error(
    "PreconditionFailed",
    "reason" in selection ? selection.reason : "the source is unchanged",
  );
}

function rangeOf(headers: Headers, info: ObjectInfo): ByteRange {
  checkSource(headers, info);
  const range = headers[RANGE];
  if (range === undefined) return { start: 0, end: info.size };
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range) ?? [];
  const [start, end] = [Number(first), Number(last) + 1];
  if (start < end && end <= info.size) return { start, end };
  throw new S3Error(
    "InvalidArgument",
    `${RANGE} must be bytes=FIRST-LAST within ${info.size} bytes, not ${quoted(range)}`,
  );
}
