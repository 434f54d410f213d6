import { AnykError } from "../../errors.ts";
import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { keysOf } from "../keys.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "removeKeys",
  summary: "End every scoped key, also if their list was made with another ANYK_TOKEN",
  query: { all: "Must be `true`, so that an empty id does not end them all" },
  responses: { 204: { description: "Within 10 s no server takes any" } },
};

export async function handle(context: Context): Promise<ApiResponse> {
  if (context.query.all !== "true") throw new AnykError("invalid-request", "give a key's id, or all=true");
  await keysOf(context).removeAll();
  return NO_CONTENT;
}
