import type { UploadInfo } from "../../store/types.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import { keyWriter, limitIn, OWNER } from "../listing.ts";
import type { Context, Operation } from "../operation.ts";
import { kindFields } from "../payload/checksums.ts";
import { storeKey } from "../target.ts";
import { isoDate, xml } from "../xml-response.ts";

/** An upload, or without one a common prefix. */
interface Entry {
  readonly key: string;
  readonly upload?: UploadInfo;
}

export const listMultipartUploads: Operation = {
  name: "ListMultipartUploads",
  route: "GET /bucket",
  subresource: "uploads",
  query: ["prefix", "delimiter", "max-uploads", "encoding-type", "key-marker", "upload-id-marker"],
  async handle(context) {
    const { bucket, query } = context;
    const limit = limitIn(query, "max-uploads");
    const written = keyWriter(query);
    await context.buckets.require(context);
    const found = await lowest(entriesOf(context), limit + 1);
    const entries = found.slice(0, limit);
    const last = found.length > limit ? entries.at(-1) : undefined;
    return xml("ListMultipartUploadsResult", {
      Bucket: bucket,
      Prefix: written(query.prefix),
      Delimiter: written(query.delimiter || undefined),
      KeyMarker: written(query["key-marker"] ?? ""),
      UploadIdMarker: query["upload-id-marker"] ?? "",
      NextKeyMarker: written(last?.key),
      NextUploadIdMarker: last?.upload?.id,
      MaxUploads: limit,
      EncodingType: query["encoding-type"],
      IsTruncated: last !== undefined,
      Upload: entries.flatMap(({ key, upload }) => (upload ? [described(written(key), upload)] : [])),
      CommonPrefixes: entries.filter(({ upload }) => !upload).map(({ key }) => ({ Prefix: written(key) })),
    });
  },
};

/** Those after the markers, in no order. */
async function* entriesOf({ store, bucket, query, signal }: Context): AsyncGenerator<Entry> {
  const { prefix = "", delimiter, "key-marker": afterKey = "", "upload-id-marker": afterId } = query;
  for await (const upload of store.uploads.all({ signal })) {
    if (!upload.key.startsWith(storeKey({ bucket, key: prefix }))) continue;
    const key = upload.key.slice(bucket.length + 1);
    const end = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
    const entry: Entry =
      delimiter && end >= 0 ? { key: key.slice(0, end + delimiter.length) } : { key, upload };
    const order = compareUtf8(entry.key, afterKey);
    if (order > 0 || (order === 0 && afterId && entry.upload && upload.id > afterId)) yield entry;
  }
}

/** The first `count` by key and id, without repeats, in bounded memory. */
async function lowest(entries: AsyncIterable<Entry>, count: number): Promise<Entry[]> {
  const kept: Entry[] = [];
  for await (const entry of entries) {
    const next = kept.find((other) => compare(other, entry) >= 0);
    if (next && compare(next, entry) === 0) continue;
    kept.splice(next ? kept.indexOf(next) : kept.length, 0, entry);
    kept.splice(count);
  }
  return kept;
}

const compare = (a: Entry, b: Entry) =>
  compareUtf8(a.key, b.key) || compareUtf8(a.upload?.id ?? "", b.upload?.id ?? "");

const described = (key: string | undefined, { id, createdMs, checksumming }: UploadInfo) => ({
  Key: key,
  UploadId: id,
  Initiator: OWNER,
  Owner: OWNER,
  StorageClass: "STANDARD",
  Initiated: isoDate(createdMs),
  ...kindFields(checksumming?.algorithm, checksumming?.type),
});
