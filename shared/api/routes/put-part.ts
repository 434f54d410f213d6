import { digestChecked, md5Check } from "../../http/digests.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { degradedHeader } from "../../http/object-headers.ts";
import { wholeNumber } from "../../http/target.ts";
import { refuseConditions } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { CHECKSUMS, partOf } from "../writing.ts";

export const operation: Operation = {
  id: "putPart",
  summary: "Store or replace one part. Parts count from 1, in any order and of any sizes",
  headers: CHECKSUMS,
  body: { content: "*/*", optional: true },
  responses: { 200: { description: "The part is durable", content: "Part" } },
};

export async function handle({ store, request, params }: Context<"id" | "part">): Promise<ApiResponse> {
  const { headers, signal } = request;
  refuseConditions(headers);
  const number = wholeNumber(params.part, "a part number", "invalid-part");
  const part = await store.uploads.putPart(params.id, number, digestChecked(request), {
    verify: md5Check(headers),
    signal,
  });
  return json(partOf(part), 200, { etag: `"${part.etag}"`, ...degradedHeader(part) });
}
