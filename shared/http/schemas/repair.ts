/** The JSON bodies of repairs, scrubs and recodes. docs/repair.md says what their fields mean. */
import * as z from "zod/mini";

/** Any slower, and checking one stripe could outlast a Lambda function. */
const MIN_BYTES_PER_SECOND = 64 * 1024;

const count = z.int().check(z.minimum(0));
const flag = z.optional(z.boolean());
const text = z.optional(z.string());
const listOf = <Item extends z.ZodMiniType>(item: Item) => z.readonly(z.array(item));

const shard = {
  column: count,
  bucket: z.string(),
  state: z.enum(["healthy", "missing", "corrupt", "wrong", "unreadable", "unreachable"]),
  reason: text,
};

export type Shards = z.infer<typeof Shards>;
export const Shards = z.object({
  key: z.string(),
  size: count,
  code: z.string(),
  wantedCode: text,
  healthy: z.boolean(),
  deep: z.boolean(),
  copies: listOf(
    z.object({
      bucket: z.string(),
      state: z.enum(["healthy", "stale", "missing", "corrupt", "unreachable"]),
    }),
  ),
  stripes: listOf(
    z.object({
      stripe: count,
      size: count,
      code: z.string(),
      shards: listOf(z.object(shard)),
      contradictory: z.boolean(),
    }),
  ),
  next: z.optional(count),
});

export type NewRepair = z.infer<typeof NewRepair>;
export const NewRepair = z.strictObject({ key: z.string(), deep: flag });

export type Repair = z.infer<typeof Repair>;
export const Repair = z.object({
  key: z.string(),
  size: count,
  code: z.string(),
  status: z.enum(["healthy", "repaired", "degraded", "unrepairable"]),
  deep: z.boolean(),
  shardsRebuilt: count,
  rebuilt: listOf(z.object({ stripe: count, ...shard })),
  records: listOf(z.string()),
  adopted: listOf(z.string()),
  bytes: count,
  requests: count,
  checkBytes: count,
  checkRequests: count,
  faults: listOf(z.object({ bucket: z.string(), reason: z.string() })),
  problems: listOf(z.string()),
});

const scope = {
  prefix: text,
  key: text,
  dryRun: flag,
  bytesPerSecond: z.optional(z.int().check(z.minimum(MIN_BYTES_PER_SECOND))),
};

export type NewScrub = z.infer<typeof NewScrub>;
export const NewScrub = z.strictObject({ ...scope, deep: flag });

export type NewRecode = z.infer<typeof NewRecode>;
export const NewRecode = z.strictObject({ ...scope, code: z.string() });

export type Scrub = z.infer<typeof Scrub>;
export const Scrub = z.object({
  id: z.string(),
  state: z.enum(["running", "done", "failed", "cancelled", "stalled"]),
  ...NewScrub.shape,
  unattended: flag,
  code: text,
  started: z.iso.datetime(),
  updated: z.iso.datetime(),
  pass: text,
  counts: z.object({
    objects: count,
    objectBytes: count,
    shardsRebuilt: count,
    recordsRepaired: count,
    bytes: count,
    checkBytes: count,
    recoded: count,
    expired: z.optional(count),
    versionsRemoved: z.optional(count),
    uploadsAborted: z.optional(count),
    shardsSwept: count,
    sweptBytes: count,
    recordsSwept: count,
    shardsWaiting: count,
    repaired: count,
    degraded: count,
    unrepairable: count,
    kept: count,
  }),
  findings: listOf(
    z.object({
      kind: z.enum(["repaired", "degraded", "unrepairable", "kept"]),
      key: text,
      bucket: text,
      detail: z.string(),
    }),
  ),
  error: text,
});
