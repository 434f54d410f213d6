import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { NewUpload } from "../../http/schemas/schemas.ts";
import { LIMITS } from "../../limits.ts";
import { refuseConditions } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { uploadOf } from "../writing.ts";

export const operation: Operation = {
  id: "createUpload",
  summary: "Start a multipart upload",
  body: { content: "NewUpload" },
  responses: { 200: { description: "The upload, with no parts yet", content: "Upload" } },
};

export async function handle({ store, request }: Context): Promise<ApiResponse> {
  refuseConditions(request.headers);
  const { key, code, contentType, contentEncoding, metadata } = await readJson(request, NewUpload);
  const headers = {
    ...(contentType !== undefined && { "content-type": contentType }),
    ...(contentEncoding !== undefined && { "content-encoding": contentEncoding }),
  };
  const upload = await store.uploads.create(key, { code, headers, metadata, signal: request.signal });
  const maxPieces = store.core.cluster.format === 2 ? LIMITS.pieces : undefined;
  return json({ ...uploadOf(upload, []), maxPieces });
}
