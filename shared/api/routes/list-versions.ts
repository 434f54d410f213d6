import { type ApiResponse, json } from "../../http/message.ts";
import type { VersionListing } from "../../http/schemas/schemas.ts";
import { wholeNumber } from "../../http/target.ts";
import { LIMITS } from "../../limits.ts";
import type { Context, Operation } from "../route.ts";

/** A `next` always has the suffix, so that no key can be mistaken for one. */
const POSITION = /^(.*)\?version=([0-9a-f]{32}|null|)$/s;

export const operation: Operation = {
  id: "listVersions",
  summary: "List versions and delete markers, by key and newest first within a key",
  query: {
    prefix: "Only keys that start with this",
    delimiter: "Fold the keys that have this after the prefix into `prefixes`",
    after: "The previous page's `next`, or a key",
    limit: `Versions and prefixes together: 1 to ${LIMITS.listEntries}, which is the default`,
  },
  responses: { 200: { description: "One page. `next` is absent on the last", content: "VersionListing" } },
};

export async function handle({ store, request, query }: Context): Promise<ApiResponse> {
  const [, after = query.after, afterVersion] = POSITION.exec(query.after ?? "") ?? [];
  const { versions, prefixes, next } = await store.versions.list({
    prefix: query.prefix,
    delimiter: query.delimiter,
    after,
    afterVersion: afterVersion || undefined,
    limit: query.limit ? wholeNumber(query.limit, "limit") : undefined,
    signal: request.signal,
  });
  return json<VersionListing>({
    versions: versions.map(({ key, versionId, isLatest, deleteMarker, size, etag, modifiedMs }) => ({
      key,
      versionId,
      isLatest,
      deleteMarker,
      size,
      etag: deleteMarker ? undefined : etag,
      modified: new Date(modifiedMs).toISOString(),
    })),
    prefixes: [...prefixes],
    next: next && `${next.after}?version=${next.afterVersion ?? ""}`,
  });
}
