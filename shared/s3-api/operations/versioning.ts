import { quotedEtag } from "../../http/object-headers.ts";
import type { VersionInfo, VersionListing } from "../../store/versions/types.ts";
import { notImplemented, S3Error } from "../errors.ts";
import { keyWriter, limitIn, OWNER } from "../listing.ts";
import { OK, type Operation } from "../operation.ts";
import { kindFields, typeOf } from "../payload/checksums.ts";
import { storeKey } from "../target.ts";
import { malformed, parseDocument } from "../xml-request.ts";
import { type Fields, isoDate, xml } from "../xml-response.ts";

const STATUS_OF = { enabled: "Enabled", suspended: "Suspended" } as const;
const NOTHING: VersionListing = { versions: [], prefixes: [] };

export const getBucketVersioning: Operation = {
  name: "GetBucketVersioning",
  route: "GET /bucket",
  subresource: "versioning",
  async handle(context) {
    const { store, buckets, bucket } = context;
    const [{ versioning }] = await Promise.all([store.versions.folder(bucket), buckets.require(context)]);
    return xml("VersioningConfiguration", { Status: versioning && STATUS_OF[versioning] });
  },
};

export const putBucketVersioning: Operation = {
  name: "PutBucketVersioning",
  route: "PUT /bucket",
  subresource: "versioning",
  takesBody: true,
  async handle(context) {
    const { store, buckets, bucket, payload, signal } = context;
    const document = parseDocument(await payload.document(), "VersioningConfiguration", [
      "Status",
      "MfaDelete",
    ]);
    if ((document.optionalText("MfaDelete")?.trim() ?? "Disabled") !== "Disabled")
      throw notImplemented("MFA delete");
    const status = document.text("Status").trim();
    if (status !== "Enabled" && status !== "Suspended") throw malformed("<Status> is Enabled or Suspended");
    await buckets.require(context);
    await buckets.keep(context);
    await store.versions.setVersioning(bucket, status === "Enabled" ? "enabled" : "suspended", { signal });
    return OK;
  },
};

export const listObjectVersions: Operation = {
  name: "ListObjectVersions",
  route: "GET /bucket",
  subresource: "versions",
  query: ["prefix", "delimiter", "max-keys", "encoding-type", "key-marker", "version-id-marker"],
  async handle(context) {
    const { store, buckets, bucket, query, signal } = context;
    const {
      prefix = "",
      delimiter,
      "key-marker": after = "",
      "version-id-marker": afterVersion = "",
    } = query;
    if (afterVersion && !after)
      throw new S3Error("InvalidArgument", "a version-id-marker needs a key-marker");
    const limit = limitIn(query, "max-keys");
    const written = keyWriter(query);
    const inStore = (key: string) => storeKey({ bucket, key });
    const inBucket = (key: string) => written(key.slice(bucket.length + 1));
    // Even an empty `after` passes over the bucket's placeholder.
    const position = { after: inStore(after), afterVersion: afterVersion || undefined };
    const { versions, prefixes, next } =
      limit === 0
        ? NOTHING
        : await store.versions.list({ prefix: inStore(prefix), delimiter, ...position, limit, signal });
    if (versions.length + prefixes.length === 0) await buckets.require(context);
    return xml("ListVersionsResult", {
      Name: bucket,
      Prefix: written(prefix),
      KeyMarker: written(after),
      VersionIdMarker: afterVersion,
      NextKeyMarker: next && inBucket(next.after),
      NextVersionIdMarker: next?.afterVersion,
      MaxKeys: limit,
      Delimiter: written(delimiter || undefined),
      EncodingType: query["encoding-type"],
      IsTruncated: next !== undefined,
      "#mixed": versions.map((version) => entryOf(version, inBucket(version.key))),
      CommonPrefixes: prefixes.map((common) => ({ Prefix: inBucket(common) })),
    });
  },
};

/** The time keeps its milliseconds, since tools order a key's versions and markers by it. */
function entryOf(version: VersionInfo, key: string | undefined): Fields {
  const { versionId, isLatest, modifiedMs, size, checksum } = version;
  const common = { Key: key, VersionId: versionId, IsLatest: isLatest, LastModified: isoDate(modifiedMs) };
  if (version.deleteMarker) return { DeleteMarker: { ...common, Owner: OWNER } };
  const content = {
    ETag: quotedEtag(version),
    ...kindFields(checksum?.algorithm, typeOf(checksum)),
    Size: size,
  };
  return { Version: { ...common, ...content, Owner: OWNER, StorageClass: "STANDARD" } };
}
