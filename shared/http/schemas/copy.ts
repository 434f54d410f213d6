import * as z from "zod/mini";

export type NewCopy = z.infer<typeof NewCopy>;
export const NewCopy = z.strictObject({
  from: z.string(),
  to: z.string(),
  move: z.optional(z.boolean()),
  code: z.optional(z.string()),
  sourceIfMatch: z.optional(z.string()),
  sourceVersionId: z.optional(z.string()),
  resume: z.optional(z.string()),
});

export type UnfinishedCopy = z.infer<typeof UnfinishedCopy>;
export const UnfinishedCopy = z.object({ resume: z.string(), copiedBytes: z.int(), size: z.int() });
