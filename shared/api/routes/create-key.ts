import { tokenOf } from "../../access/token.ts";
import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { type CreatedKey, NewKey } from "../../http/schemas/schemas.ts";
import { keyOf, keysOf } from "../keys.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "createKey",
  summary: "Make a key that reaches only what starts with a prefix",
  body: { content: "NewKey" },
  responses: {
    200: { description: "The key, with the secret that no other route shows", content: "CreatedKey" },
  },
};

export async function handle(context: Context): Promise<ApiResponse> {
  const { kind = "read-write", seconds, ...terms } = await readJson(context.request, NewKey);
  const key = await keysOf(context).create({ ...terms, kind, lifeMs: seconds && 1000 * seconds });
  return json<CreatedKey>({ ...keyOf(key), secret: key.secret, token: tokenOf(key) });
}
