import * as z from "zod/mini";

const kind = z.enum(["read-write", "append-only", "read-only"]);
const CENTURY_SECONDS = 100 * 365 * 86_400;

export type NewKey = z.infer<typeof NewKey>;
export const NewKey = z.strictObject({
  prefix: z.string(),
  kind: z.optional(kind),
  name: z.optional(z.string().check(z.maxLength(100))),
  /** Until it expires. */
  seconds: z.optional(z.int().check(z.minimum(1), z.maximum(CENTURY_SECONDS))),
});

export type Key = z.infer<typeof Key>;
export const Key = z.object({
  id: z.string(),
  prefix: z.string(),
  kind,
  name: z.optional(z.string()),
  created: z.iso.datetime(),
  expires: z.optional(z.iso.datetime()),
});

export type CreatedKey = z.infer<typeof CreatedKey>;
export const CreatedKey = z.extend(Key, { secret: z.string(), token: z.string() });

export type Keys = z.infer<typeof Keys>;
export const Keys = z.object({ keys: z.array(Key) });
