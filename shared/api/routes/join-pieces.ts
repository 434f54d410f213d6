import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { degradedHeader } from "../../http/object-headers.ts";
import { Pieces } from "../../http/schemas/schemas.ts";
import { wholeNumber } from "../../http/target.ts";
import { refuseConditions } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { partOf } from "../writing.ts";

export const operation: Operation = {
  id: "joinPieces",
  summary: "Store or replace one part, by joining its pieces",
  body: { content: "Pieces" },
  responses: { 200: { description: "The part is durable", content: "Part" } },
};

export async function handle({ store, request, params }: Context<"id" | "part">): Promise<ApiResponse> {
  refuseConditions(request.headers);
  const number = wholeNumber(params.part, "a part number", "invalid-part");
  const etags = (await readJson(request, Pieces)).etags.map((etag) => etag.replaceAll('"', ""));
  const part = await store.uploads.joinPieces(params.id, number, etags, { signal: request.signal });
  return json(partOf(part), 200, { etag: `"${part.etag}"`, ...degradedHeader(part) });
}
