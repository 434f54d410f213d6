import { quotedEtag } from "../../http/object-headers.ts";
import type { Listing } from "../../store/types.ts";
import { notImplemented } from "../errors.ts";
import { keyWriter, limitIn, OWNER, positionOf, tokenOf } from "../listing.ts";
import type { Context, Operation } from "../operation.ts";
import { kindFields, typeOf } from "../payload/checksums.ts";
import { storeKey } from "../target.ts";
import { isoDate, xml } from "../xml-response.ts";

const QUERY = ["prefix", "delimiter", "max-keys", "encoding-type"];
const NOTHING: Listing = { objects: [], prefixes: [] };

export const listObjects: Operation = {
  name: "ListObjects",
  route: "GET /bucket",
  query: [...QUERY, "marker"],
  async handle(context) {
    const { marker = "" } = context.query;
    const written = keyWriter(context.query);
    const { head, entries, next } = await page(context, marker, true);
    return xml("ListBucketResult", {
      ...head,
      Marker: written(marker),
      NextMarker: written(next),
      ...entries,
    });
  },
};

export const listObjectsV2: Operation = {
  name: "ListObjectsV2",
  route: "GET /bucket",
  subresource: "list-type",
  query: [...QUERY, "continuation-token", "start-after", "fetch-owner"],
  async handle(context) {
    const { query } = context;
    if (query["list-type"] !== "2") throw notImplemented("any list-type but 2");
    const { "continuation-token": token, "start-after": startAfter } = query;
    const after = token ? positionOf(token) : (startAfter ?? "");
    const { head, entries, next } = await page(
      context,
      after,
      query["fetch-owner"]?.toLowerCase() === "true",
    );
    return xml("ListBucketResult", {
      ...head,
      KeyCount: entries.Contents.length + entries.CommonPrefixes.length,
      StartAfter: keyWriter(query)(startAfter),
      ContinuationToken: token,
      NextContinuationToken: next && tokenOf(next),
      ...entries,
    });
  },
};

async function page(context: Context, after: string, withOwner: boolean) {
  const { store, bucket, query, signal } = context;
  const { prefix = "", delimiter } = query;
  const limit = limitIn(query, "max-keys");
  const written = keyWriter(query);
  const inStore = (key: string) => storeKey({ bucket, key });
  const inBucket = (key: string) => key.slice(bucket.length + 1);
  // Even an empty `after` passes over the bucket's placeholder.
  const { objects, prefixes, next } =
    limit === 0
      ? NOTHING
      : await store.list({ prefix: inStore(prefix), delimiter, after: inStore(after), limit, signal });
  if (objects.length + prefixes.length === 0) await context.buckets.require(context);
  return {
    next: next && inBucket(next),
    head: {
      Name: bucket,
      Prefix: written(prefix),
      Delimiter: written(delimiter || undefined),
      MaxKeys: limit,
      EncodingType: query["encoding-type"],
      IsTruncated: next !== undefined,
    },
    entries: {
      Contents: objects.map((info) => ({
        Key: written(inBucket(info.key)),
        LastModified: isoDate(Math.floor(info.modifiedMs / 1000) * 1000), // As in Last-Modified.
        ETag: quotedEtag(info),
        ...kindFields(info.checksum?.algorithm, typeOf(info.checksum)),
        Size: info.size,
        Owner: withOwner ? OWNER : undefined,
        StorageClass: "STANDARD",
      })),
      CommonPrefixes: prefixes.map((common) => ({ Prefix: written(inBucket(common)) })),
    },
  };
}
