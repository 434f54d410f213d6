import { AnykError } from "../../errors.ts";
import type { ApiResponse } from "../../http/message.ts";
import { refuseConditions } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { stored } from "../writing.ts";

export const operation: Operation = {
  id: "restoreVersion",
  summary: "Make an old version the object again, as a new version. It copies no shards",
  query: { version: "The version to bring back" },
  responses: { 200: { description: "The object as it then is", content: "StoredObject" } },
};

export async function handle({ store, request, params, query }: Context<"key">): Promise<ApiResponse> {
  refuseConditions(request.headers);
  if (!query.version) throw new AnykError("invalid-request", "the parameter version is missing");
  return stored(await store.versions.restore(params.key, query.version, { signal: request.signal }));
}
