import * as z from "zod/mini";

const count = z.int().check(z.minimum(0));
const text = z.optional(z.string());
const flag = z.optional(z.boolean());
const number = z.optional(z.int());
const versioning = z.enum(["enabled", "suspended"]);

export type ListedVersion = z.infer<typeof ListedVersion>;
export const ListedVersion = z.object({
  key: z.string(),
  versionId: z.string(),
  isLatest: z.boolean(),
  deleteMarker: z.boolean(),
  size: count,
  etag: text,
  modified: z.iso.datetime(),
});

export type VersionListing = z.infer<typeof VersionListing>;
export const VersionListing = z.object({
  versions: z.array(ListedVersion),
  prefixes: z.array(z.string()),
  next: text,
});

export type LifecycleRule = z.infer<typeof LifecycleRule>;
export const LifecycleRule = z.strictObject({
  id: text,
  prefix: text,
  disabled: flag,
  expireDays: number,
  expireDate: text,
  oldVersionDays: number,
  keepOldVersions: number,
  dropLoneMarkers: flag,
  abortUploadDays: number,
});

export type Folder = z.infer<typeof Folder>;
export const Folder = z.object({
  name: z.string(),
  versioning: z.optional(versioning),
  lifecycle: z.array(LifecycleRule),
});

export type Folders = z.infer<typeof Folders>;
export const Folders = z.object({ folders: z.array(Folder) });

export type FolderChange = z.infer<typeof FolderChange>;
export const FolderChange = z.strictObject({
  name: z.string(),
  versioning: z.optional(versioning),
  lifecycle: z.optional(z.array(LifecycleRule)),
});

export type NewRestore = z.infer<typeof NewRestore>;
export const NewRestore = z.strictObject({
  prefix: z.string(),
  at: z.iso.datetime({ offset: true }),
  dryRun: flag,
  after: text,
});

export type Restore = z.infer<typeof Restore>;
export const Restore = z.object({
  keys: z.array(
    z.object({ key: z.string(), action: z.enum(["restored", "deleted", "unknown"]), versionId: text }),
  ),
  unchanged: count,
  next: text,
});
