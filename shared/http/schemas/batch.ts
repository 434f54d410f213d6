/** Apart from the other schemas, so that the read function bundles no more than this one. */
import * as z from "zod/mini";

export type Batch = z.infer<typeof Batch>;
export const Batch = z.strictObject({
  // Any numbers pass here, so that a bad range fails its own read only.
  reads: z.array(z.strictObject({ key: z.string(), offset: z.number(), length: z.number() })),
});
