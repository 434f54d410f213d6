import { readJson } from "../../http/json-body.ts";
import type { ApiResponse } from "../../http/message.ts";
import { Completion } from "../../http/schemas/schemas.ts";
import { conditionsOf, WRITE_CONDITIONS } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { stored } from "../writing.ts";

export const operation: Operation = {
  id: "completeUpload",
  summary: "Join the listed parts, or else all of them, into the object",
  headers: WRITE_CONDITIONS,
  body: { content: "Completion", optional: true },
  responses: { 200: { description: "The object is durable", content: "StoredObject" } },
};

export async function handle({ store, request, params }: Context<"id">): Promise<ApiResponse> {
  // The upload itself names the request, and remembers how it ended.
  const { ifMatch, ifNoneMatch } = conditionsOf(request.headers);
  const completion = await readJson(request, Completion);
  const parts = completion.parts?.map(({ part, etag }) => ({ part, etag: etag?.replaceAll('"', "") }));
  return stored(
    await store.uploads.complete(params.id, { parts, ifMatch, ifNoneMatch, signal: request.signal }),
  );
}
