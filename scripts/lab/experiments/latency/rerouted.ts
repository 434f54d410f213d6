import type { Bucket } from "../../../../shared/buckets/bucket.ts";

/** The same bucket, with other ways to read or write it. */
export function rerouted(bucket: Bucket, calls: Pick<Bucket, "get" | "read"> & Partial<Bucket>): Bucket {
  return {
    name: bucket.name,
    zone: bucket.zone,
    size: bucket.size.bind(bucket),
    put: bucket.put.bind(bucket),
    delete: bucket.delete.bind(bucket),
    list: bucket.list.bind(bucket),
    create: bucket.create.bind(bucket),
    close: bucket.close.bind(bucket),
    ...calls,
  };
}
