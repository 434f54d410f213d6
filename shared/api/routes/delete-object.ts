import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { conditionsOf, WRITE_CONDITIONS } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "deleteObject",
  summary: "Delete an object",
  headers: WRITE_CONDITIONS,
  responses: { 204: { description: "The key is absent, whether or not it was before" } },
};

export async function handle({ store, request, params }: Context<"key">): Promise<ApiResponse> {
  await store.delete(params.key, { ...conditionsOf(request.headers), signal: request.signal });
  return NO_CONTENT;
}
