import { pipelined } from "../../concurrency.ts";
import { S3Error } from "../errors.ts";
import { limitIn, OWNER, positionOf, tokenOf } from "../listing.ts";
import type { Operation } from "../operation.ts";
import { type Fields, fitsXml, isoDate, xml } from "../xml-response.ts";

const LOOK_UPS_AT_ONCE = 16;

/** Through the REST API, a key can start with anything. */
const isListable = (name: string) => /^[^/]+$/.test(name) && fitsXml(name);

export const listBuckets: Operation = {
  name: "ListBuckets",
  route: "GET /",
  query: ["prefix", "max-buckets", "continuation-token", "bucket-region"],
  async handle(context) {
    const { store, query, signal } = context;
    const { prefix } = query;
    // Older clients know nothing of pages here, so only one that asks gets them.
    const limit = "max-buckets" in query ? limitIn(query, "max-buckets") : Infinity;
    if (limit === 0) throw new S3Error("InvalidArgument", "max-buckets must be at least 1");
    const after = positionOf(query["continuation-token"] ?? "");

    const names: string[] = [];
    for await (const folders of context.buckets.folders({ prefix, after, signal })) {
      const seen = folders.filter((folder) => store.core.permit.allows("see", folder));
      names.push(...seen.map((folder) => folder.slice(0, -1)).filter(isListable));
      if (names.length > limit) break;
    }
    // As on S3, only a request with a parameter is told of regions.
    const BucketRegion = listBuckets.query?.some((name) => name in query)
      ? query["bucket-region"] || context.region
      : undefined;
    const describe = async (bucket: string): Promise<Fields[]> => {
      const first = await context.buckets.find({ bucket, signal });
      return first ? [{ Name: bucket, CreationDate: isoDate(first.modifiedMs), BucketRegion }] : [];
    };
    const buckets: Fields[] = [];
    for await (const found of pipelined(names.slice(0, limit), LOOK_UPS_AT_ONCE, describe))
      buckets.push(...found);
    return xml("ListAllMyBucketsResult", {
      Owner: OWNER,
      Buckets: { Bucket: buckets },
      Prefix: prefix,
      ContinuationToken: names.length > limit ? tokenOf(`${names[limit - 1]}/`) : undefined,
    });
  },
};
