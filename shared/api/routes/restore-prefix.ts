import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { NewRestore, type Restore } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "restorePrefix",
  summary: "Put the keys under a prefix back as they were at a time",
  body: { content: "NewRestore" },
  responses: {
    200: {
      description: "One page is done. Send the request again with `next` as `after`",
      content: "Restore",
    },
  },
};

export async function handle({ store, request }: Context): Promise<ApiResponse> {
  const { at, ...query } = await readJson(request, NewRestore);
  const page = await store.versions.restoreAt({ ...query, atMs: Date.parse(at), signal: request.signal });
  return json<Restore>({ ...page, keys: [...page.keys] });
}
