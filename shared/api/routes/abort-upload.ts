import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { refuseConditions } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "abortUpload",
  summary: "Abandon a multipart upload",
  responses: { 204: { description: "The upload is gone" } },
};

export async function handle({ store, request, params }: Context<"id">): Promise<ApiResponse> {
  refuseConditions(request.headers);
  await store.uploads.abort(params.id, { signal: request.signal });
  return NO_CONTENT;
}
