/**
 * Every JSON body. These schemas validate requests, type the client, and are the components of the
 * OpenAPI document. A route that only reads imports their types alone, which costs its cold start nothing.
 */
import * as z from "zod/mini";
import { ProfileJson, ServiceTimeJson } from "../../acquisition/model/profile.ts";
import { SCHEMES } from "../../acquisition/schemes.ts";
import { LIMITS } from "../../limits.ts";

export { Batch } from "./batch.ts";
export { NewCopy, UnfinishedCopy } from "./copy.ts";
export { CreatedKey, Key, Keys, NewKey } from "./keys.ts";
export { NewRecode, NewRepair, NewScrub, Repair, Scrub, Shards } from "./repair.ts";
export {
  Folder,
  FolderChange,
  Folders,
  LifecycleRule,
  ListedVersion,
  NewRestore,
  Restore,
  VersionListing,
} from "./versions.ts";

const count = z.int().check(z.minimum(0));
const time = z.iso.datetime();
const pairs = z.record(z.string(), z.string());

export type Problem = z.infer<typeof Problem>;
export const Problem = z.object({
  type: z.string(),
  title: z.string(),
  status: count,
  code: z.string(),
  detail: z.string(),
  faults: z.optional(z.array(z.object({ bucket: z.string(), reason: z.string() }))),
});

export type StoredObject = z.infer<typeof StoredObject>;
export const StoredObject = z.object({
  key: z.string(),
  size: count,
  etag: z.string(),
  versionId: z.optional(z.string()),
  code: z.string(),
  wantedCode: z.optional(z.string()),
  degraded: z.optional(z.boolean()),
});

export type ListedObject = z.infer<typeof ListedObject>;
export const ListedObject = z.object({
  key: z.string(),
  size: count,
  etag: z.string(),
  modified: time,
  metadata: z.optional(pairs),
});

export type Listing = z.infer<typeof Listing>;
export const Listing = z.object({
  objects: z.array(ListedObject),
  prefixes: z.array(z.string()),
  next: z.optional(z.string()),
});

export type Link = z.infer<typeof Link>;
export const Link = z.object({ key: z.string(), size: count, path: z.string(), expires: time });

export type NewUpload = z.infer<typeof NewUpload>;
export const NewUpload = z.strictObject({
  key: z.string(),
  code: z.optional(z.string()),
  contentType: z.optional(z.string()),
  contentEncoding: z.optional(z.string()),
  metadata: z.optional(pairs),
});

export type Part = z.infer<typeof Part>;
export const Part = z.object({
  part: count,
  size: count,
  etag: z.string(),
  modified: time,
  degraded: z.optional(z.boolean()),
});

export type Upload = z.infer<typeof Upload>;
export const Upload = z.object({
  id: z.string(),
  key: z.string(),
  code: z.string(),
  created: time,
  parts: z.array(Part),
  /** In the answer that starts it: how many pieces a part may have. Absent if the store takes none. */
  maxPieces: z.optional(count),
});

export type Pieces = z.infer<typeof Pieces>;
export const Pieces = z.strictObject({ etags: z.array(z.string()) });

export type Completion = z.infer<typeof Completion>;
export const Completion = z.strictObject({
  // An entry may be the whole answer to its part's PUT.
  parts: z.optional(
    z.array(z.object({ part: z.int(), etag: z.optional(z.string()) })).check(z.maxLength(LIMITS.parts)),
  ),
});

export type LatencyProfile = ProfileJson;
export const LatencyProfile = ProfileJson;

export type Explanation = z.infer<typeof Explanation>;
export const Explanation = z.object({
  key: z.string(),
  size: count,
  code: z.string(),
  survives: z.optional(z.object({ buckets: count, record: count, shards: z.optional(count) })),
  choice: z.optional(
    z.object({
      survive: count,
      maxStorage: z.number(),
      sizeBytes: z.optional(count),
      measured: z.boolean(),
      meansMs: z.record(z.string(), z.number()),
    }),
  ),
  stripeBytes: count,
  buckets: z.array(
    z.object({
      name: z.string(),
      measured: z.boolean(),
      avoided: z.optional(z.string()),
      latency: ServiceTimeJson,
    }),
  ),
  schemes: z.array(
    z.object({
      scheme: z.enum(SCHEMES),
      plan: z.string(),
      meanMs: z.number(),
      tailMs: z.number(),
      bytes: z.number(),
      requests: z.number(),
      patienceMs: z.number(),
    }),
  ),
});

const latency = z.object({ p50Ms: z.number(), p99Ms: z.number(), ...ServiceTimeJson.shape });

const bucketHealth = {
  name: z.string(),
  zone: z.string(),
  state: z.enum(["up", "down", "read-only", "blank", "refilling", "foreign"]),
  reason: z.optional(z.string()),
  votes: z.optional(z.boolean()),
  retiring: z.optional(z.boolean()),
  weight: z.optional(z.number()),
  share: z.optional(z.number()),
};

const layoutStatus = z.object({
  format: z.number(),
  number: z.number(),
  stage: z.optional(z.enum(["copy-records", "move-shards", "check"])),
});

export type Health = z.infer<typeof Health>;
export const Health = z.object({
  status: z.enum(["ok", "degraded", "unavailable"]),
  code: z.string(),
  layout: z.optional(layoutStatus),
  pendingRepairs: count,
  usage: z.optional(
    z.object({
      counted: z.iso.datetime(),
      objects: count,
      objectBytes: count,
      bucketBytes: z.readonly(z.record(z.string(), count)),
      unswept: z.optional(z.object({ bytes: count, until: z.optional(z.iso.datetime()) })),
    }),
  ),
  lastScrub: z.optional(
    z.object({
      id: z.string(),
      ended: z.iso.datetime(),
      deep: z.boolean(),
      degraded: count,
      unrepairable: count,
    }),
  ),
  buckets: z.readonly(z.array(z.object({ ...bucketHealth, latency: z.optional(latency) }))),
});

export type Diagnosis = z.infer<typeof Diagnosis>;
export const Diagnosis = z.object({
  encryption: z.optional(
    z.object({
      keys: z.readonly(
        z.array(z.object({ id: z.string(), records: z.number(), held: z.boolean(), writes: z.boolean() })),
      ),
      plaintext: z.number(),
      complete: z.boolean(),
    }),
  ),
  healthy: z.boolean(),
  code: z.string(),
  layout: z.optional(layoutStatus),
  buckets: z.readonly(z.array(z.object({ ...bucketHealth, conditionalWrites: z.boolean() }))),
  zones: z.readonly(
    z.array(
      z.object({
        zone: z.string(),
        buckets: z.readonly(z.array(z.string())),
        canBeLost: z.boolean(),
        reason: z.optional(z.string()),
      }),
    ),
  ),
});
