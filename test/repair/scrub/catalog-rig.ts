import { upTo } from "../../../shared/coding/code.ts";
import { KIB, namesIn } from "../../store/rig.ts";
import { seededBytes } from "../../support/seeded.ts";

/** The least that has shards. */
export const SHARDED = seededBytes(16 * KIB + 1);

export const keysOf = (count, prefix = "k") => upTo(count).map((i) => prefix + (1000 + i));

/** The requests since it was last asked. */
export const requestsTo = (buckets) => Object.values(buckets).flatMap(({ calls }) => calls.splice(0));

export const recordsReadIn = (buckets) =>
  requestsTo(buckets).filter(({ method, name }) => method === "get" && name.startsWith("r/")).length;

/** Each copy of each page, as `{ objects, name, stored }`. */
export const pagesIn = (buckets) =>
  buckets.flatMap((bucket) =>
    namesIn(bucket, "i/p/").map((name) => ({
      objects: bucket.objects,
      name,
      stored: bucket.objects.get(name),
    })),
  );
