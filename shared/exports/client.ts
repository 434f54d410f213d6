/** `anyk/client`. Until it has to sign a request, it loads only Node's own modules. docs/client.md describes it. */
export {
  AnykClient,
  type BatchRead,
  type Body,
  type ClientOptions,
  type CopyOptions,
  type Diagnosis,
  type Download,
  type Explanation,
  type GetOptions,
  type Health,
  type LatencyProfile,
  type ListedObject,
  type Listing,
  type ListOptions,
  type NewRecode,
  type NewScrub,
  type ObjectStat,
  type PutOptions,
  type Repair,
  type RepairOptions,
  type Scrub,
  type Shards,
  type StoredObject,
} from "../client/client.ts";
export { AnykError, type ErrorCode, type Fault } from "../errors.ts";
export type { LifecycleRule, ListedVersion, VersionListing } from "../http/schemas/schemas.ts";
