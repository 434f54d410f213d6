import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { versionHeader } from "../../http/object-headers.ts";
import { conditionsOf, WRITE_CONDITIONS } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "deleteObject",
  summary: "Delete an object. Where versions are kept, that adds a delete marker",
  query: { version: "Removes this version for good" },
  headers: WRITE_CONDITIONS,
  responses: {
    204: {
      description: "The key or the version is absent. anyk-version names any marker added or version removed",
    },
  },
};

export async function handle({ store, request, params, query }: Context<"key">): Promise<ApiResponse> {
  const deleted = await store.delete(params.key, {
    ...conditionsOf(request.headers),
    versionId: query.version,
    signal: request.signal,
  });
  if (!deleted) return NO_CONTENT;
  return {
    ...NO_CONTENT,
    headers: { ...versionHeader(deleted), ...(deleted.deleteMarker && { "anyk-delete-marker": "true" }) },
  };
}
