import { type ApiResponse, json } from "../../http/message.ts";
import type { Listing } from "../../http/schemas/schemas.ts";
import { flagOf, wholeNumber } from "../../http/target.ts";
import { LIMITS } from "../../limits.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "listObjects",
  summary: "List keys in UTF-8 byte order",
  query: {
    prefix: "Only keys that start with this",
    delimiter: "Fold the keys that have this after the prefix into `prefixes`",
    metadata: "`true` adds each object's metadata",
    after: "The previous page's `next`",
    limit: `Objects and prefixes together: 1 to ${LIMITS.listEntries}, which is the default`,
  },
  responses: { 200: { description: "One page. `next` is absent on the last", content: "Listing" } },
};

export async function handle({ store, request, query }: Context): Promise<ApiResponse> {
  const withMetadata = flagOf(query.metadata, "metadata");
  const { objects, prefixes, next } = await store.list({
    prefix: query.prefix,
    delimiter: query.delimiter || undefined,
    after: query.after || undefined,
    limit: query.limit ? wholeNumber(query.limit, "limit") : undefined,
    signal: request.signal,
  });
  return json<Listing>({
    objects: objects.map(({ key, size, etag, modifiedMs, metadata }) => ({
      key,
      size,
      etag,
      modified: new Date(modifiedMs).toISOString(),
      metadata: withMetadata ? metadata : undefined,
    })),
    prefixes: [...prefixes],
    next,
  });
}
