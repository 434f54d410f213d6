import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { keysOf } from "../keys.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "removeKey",
  summary: "End a scoped key, and the links that it made",
  responses: { 204: { description: "Within 10 s no server takes it" } },
};

export async function handle(context: Context<"id">): Promise<ApiResponse> {
  await keysOf(context).remove(context.params.id);
  return NO_CONTENT;
}
