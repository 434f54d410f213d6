/** What the callers of `store.versions` give and get. */
import type { Cancellable, ListQuery, ObjectInfo } from "../types.ts";

/** While suspended, a write replaces the version `null`, and keeps the others. */
export type Versioning = "enabled" | "suspended";

/** What a scrub does to the keys under a prefix. A period of days ends at the next midnight, in UTC. */
export interface LifecycleRule {
  readonly id?: string;
  /** Counted from the folder's slash. @default "" */
  readonly prefix?: string;
  readonly disabled?: boolean;
  /** Deletes an object this many days after it was written. */
  readonly expireDays?: number;
  /** Deletes every object from this time on. ISO 8601. */
  readonly expireDate?: string;
  /** Removes an old version this many days after it was replaced. */
  readonly oldVersionDays?: number;
  /** Spares this many of the newest old versions. Alone, it removes the rest at once. */
  readonly keepOldVersions?: number;
  /** Removes a delete marker that is all that is left of its key. */
  readonly dropLoneMarkers?: boolean;
  /** Aborts an upload this many days after it began. */
  readonly abortUploadDays?: number;
}

/** The settings of a top-level folder. */
export interface FolderSettings {
  readonly name: string;
  /** Absent if versions were never turned on. */
  readonly versioning?: Versioning;
  readonly lifecycle: readonly LifecycleRule[];
}

export interface VersionInfo extends ObjectInfo {
  /** `null`, as text, for what was written while versions were not on. */
  readonly versionId: string;
  readonly isLatest: boolean;
  readonly deleteMarker: boolean;
}

export interface VersionQuery extends ListQuery {
  /** Starts within the key `after`, past this version. */
  readonly afterVersion?: string;
}

export interface VersionListing {
  /** By key, and newest first within a key. */
  readonly versions: readonly VersionInfo[];
  readonly prefixes: readonly string[];
  /** Where the following page starts; absent on the last page. */
  readonly next?: { readonly after: string; readonly afterVersion?: string };
}

/** The delete marker that a delete added, or the version that it removed. */
export interface Deleted {
  readonly versionId: string;
  readonly deleteMarker: boolean;
}

export interface RestoreQuery extends Cancellable {
  readonly prefix: string;
  readonly atMs: number;
  readonly dryRun?: boolean;
  /** The previous page's `next`. */
  readonly after?: string;
}

export interface RestoredKey {
  readonly key: string;
  /** `unknown`: what the key held then is not kept, so it stays as it is. */
  readonly action: "restored" | "deleted" | "unknown";
  /** The version that was brought back. */
  readonly versionId?: string;
}

export interface RestoredPage {
  /** The keys that were not as they had been. */
  readonly keys: readonly RestoredKey[];
  readonly unchanged: number;
  /** The following page's `after`; absent on the last page. */
  readonly next?: string;
}
