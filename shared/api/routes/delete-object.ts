import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import type { Context, Operation } from "../route.ts";
import { refuseConditions } from "../writing.ts";

export const operation: Operation = {
  id: "deleteObject",
  summary: "Delete an object",
  responses: { 204: { description: "The key is absent, whether or not it was before" } },
};

export async function handle({ store, request, params }: Context<"key">): Promise<ApiResponse> {
  refuseConditions(request.headers);
  await store.delete(params.key, { signal: request.signal });
  return NO_CONTENT;
}
