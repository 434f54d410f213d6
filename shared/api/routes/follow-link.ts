import { AnykError } from "../../errors.ts";
import type { ApiResponse } from "../../http/message.ts";
import { isLinkSignature } from "../links.ts";
import type { Context, Operation } from "../route.ts";
import * as getObject from "./get-object.ts";

export const operation: Operation = {
  ...getObject.operation,
  id: "followLink",
  summary: "Read an object, or one range of it, with no credentials but the link",
  query: { expires: "When the link ends, in seconds since 1970", signature: "Covers the key and that time" },
};

export async function handle(context: Context<"key">): Promise<ApiResponse> {
  const { expires = "", signature = "" } = context.query;
  if (!(await isLinkSignature(context, context.params.key, expires, signature))) {
    throw new AnykError("forbidden", "this link is incomplete, altered or revoked");
  }
  const endMs = 1000 * Number(expires);
  if (Date.now() >= endMs) {
    throw new AnykError("forbidden", `this link expired at ${new Date(endMs).toISOString()}`);
  }
  const response = await getObject.handle(context).catch(withoutBuckets);
  // No cache may serve it past its end. The timing would name the buckets.
  const { "server-timing": _, ...headers } = response.headers;
  return { ...response, headers: { ...headers, "cache-control": "private, no-cache" } };
}

/** Whoever holds a link has no business with the store's buckets. */
function withoutBuckets(cause: unknown): never {
  if (!(cause instanceof AnykError) || cause.code !== "unavailable") throw cause;
  throw new AnykError("unavailable", "the object cannot be read just now", { cause });
}
