import { AnykError } from "../../errors.ts";
import { keyPath } from "../../http/escaping.ts";
import { type ApiResponse, json, quoted } from "../../http/message.ts";
import type { Link } from "../../http/schemas/schemas.ts";
import { wholeNumber } from "../../http/target.ts";
import { LIMITS } from "../../limits.ts";
import { linkSignature } from "../links.ts";
import type { Context, Operation } from "../route.ts";

const USUAL_SECONDS = "3600";

export const operation: Operation = {
  id: "createLink",
  summary: "Make a link with which anybody can read this key for a while",
  query: { seconds: `How long it works: 1 to ${LIMITS.linkSeconds}, by default ${USUAL_SECONDS}` },
  responses: { 200: { description: "The link, from the API's root", content: "Link" } },
};

export async function handle(context: Context<"key">): Promise<ApiResponse> {
  const { store, request, params, query } = context;
  const seconds = wholeNumber(query.seconds ?? USUAL_SECONDS, "seconds");
  if (seconds < 1 || seconds > LIMITS.linkSeconds) {
    throw new AnykError("invalid-request", `a link lasts from a second to 7 days, not ${seconds} seconds`);
  }
  if (/^\.\.?$/.test(params.key)) {
    throw new AnykError("invalid-key", `a browser would drop the key ${quoted(params.key)} from a link`);
  }
  const { key, size } = await store.head(params.key, { signal: request.signal });
  const expires = Math.ceil(Date.now() / 1000) + seconds;
  const by = store.core.permit.keyId;
  const signature = await linkSignature(context, { key, expires: String(expires), by });
  const path = `${keyPath("/links", key)}?expires=${expires}${by ? `&by=${by}` : ""}&signature=${signature}`;
  return json<Link>({ key, size, path, expires: new Date(1000 * expires).toISOString() });
}
