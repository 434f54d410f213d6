import type { ApiResponse } from "../../http/message.ts";
import { CONDITIONS, describe, OBJECT_HEADERS, READ_QUERY, schemeOf } from "../reading.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "headObject",
  summary: "Read an object's size, ETag and metadata",
  query: READ_QUERY,
  headers: CONDITIONS,
  responses: {
    200: { description: "The headers that GET would give", headers: OBJECT_HEADERS },
    304: { description: "The caller's copy is current", headers: OBJECT_HEADERS },
  },
};

export async function handle({ store, request, params, query }: Context<"key">): Promise<ApiResponse> {
  const scheme = schemeOf(query.scheme);
  const info = await store.head(params.key, { versionId: query.version, signal: request.signal });
  return describe(request, info, scheme);
}
