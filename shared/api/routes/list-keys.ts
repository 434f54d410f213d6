import { type ApiResponse, json } from "../../http/message.ts";
import type { Keys } from "../../http/schemas/schemas.ts";
import { keyOf, keysOf } from "../keys.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "listKeys",
  summary: "List the scoped keys, without their secrets",
  responses: { 200: { description: "Oldest first, with those that have expired", content: "Keys" } },
};

export async function handle(context: Context): Promise<ApiResponse> {
  return json<Keys>({ keys: (await keysOf(context).list()).map(keyOf) });
}
