import type { Bucket } from "../../../../shared/buckets/bucket.ts";

/** The same bucket, with other ways to read it. */
export function rerouted(bucket: Bucket, reads: Pick<Bucket, "get" | "read">): Bucket {
  return {
    ...reads,
    name: bucket.name,
    zone: bucket.zone,
    size: bucket.size.bind(bucket),
    put: bucket.put.bind(bucket),
    delete: bucket.delete.bind(bucket),
    list: bucket.list.bind(bucket),
    create: bucket.create.bind(bucket),
    close: bucket.close.bind(bucket),
  };
}
