import { digestChecked, md5Check } from "../../http/digests.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { degradedHeader } from "../../http/object-headers.ts";
import { wholeNumber } from "../../http/target.ts";
import { refuseConditions } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { CHECKSUMS, partOf } from "../writing.ts";

export const operation: Operation = {
  id: "putPiece",
  summary: "Store or replace one piece of a part that is too large for a request. Pieces count from 1",
  headers: CHECKSUMS,
  body: { content: "*/*" },
  responses: { 200: { description: "The piece is durable. The size and ETag are its own", content: "Part" } },
};

export async function handle({
  store,
  request,
  params,
}: Context<"id" | "part" | "piece">): Promise<ApiResponse> {
  const { headers, signal } = request;
  refuseConditions(headers);
  const part = wholeNumber(params.part, "a part number", "invalid-part");
  const piece = await store.uploads.putPart(params.id, part, digestChecked(request), {
    piece: wholeNumber(params.piece, "a piece's number", "invalid-part"),
    verify: md5Check(headers),
    signal,
  });
  return json(partOf(piece), 200, { etag: `"${piece.etag}"`, ...degradedHeader(piece) });
}
