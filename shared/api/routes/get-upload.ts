import { type ApiResponse, json } from "../../http/message.ts";
import type { Context, Operation } from "../route.ts";
import { uploadOf } from "../writing.ts";

export const operation: Operation = {
  id: "getUpload",
  summary: "Describe a multipart upload",
  responses: { 200: { description: "The upload and the parts that it holds", content: "Upload" } },
};

export async function handle({ store, request, params }: Context<"id">): Promise<ApiResponse> {
  const upload = await store.uploads.describe(params.id, { signal: request.signal });
  return json(uploadOf(upload, upload.parts));
}
