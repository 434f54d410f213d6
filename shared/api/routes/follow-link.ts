import { requireScopedKeys } from "../../access/scoped-keys.ts";
import { AnykError } from "../../errors.ts";
import type { ApiResponse } from "../../http/message.ts";
import { isLinkSignature } from "../links.ts";
import type { Context, Operation } from "../route.ts";
import * as getObject from "./get-object.ts";

export const operation: Operation = {
  ...getObject.operation,
  id: "followLink",
  summary: "Read an object, or one range of it, with no credentials but the link",
  query: {
    expires: "When the link ends, in seconds since 1970",
    by: "The scoped key that made it, with which it ends",
    signature: "Covers the key and the other two",
  },
};

export async function handle(context: Context<"key">): Promise<ApiResponse> {
  const { expires = "", by, signature = "" } = context.query;
  if (!(await isLinkSignature(context, { key: context.params.key, expires, by }, signature))) {
    throw new AnykError("forbidden", "this link is incomplete, altered or revoked");
  }
  const endMs = 1000 * Number(expires);
  if (Date.now() >= endMs) {
    throw new AnykError("forbidden", `this link expired at ${new Date(endMs).toISOString()}`);
  }
  const response = await readAs(by, context).catch(forStrangers);
  // No cache may serve it past its end. The timing would name the buckets.
  const { "server-timing": _, ...headers } = response.headers;
  return { ...response, headers: { ...headers, "cache-control": "private, no-cache" } };
}

async function readAs(keyId: string | undefined, context: Context<"key">): Promise<ApiResponse> {
  if (keyId === undefined) return getObject.handle(context);
  const { store, keys, request } = context;
  const permit = await requireScopedKeys(keys, "unauthorized").permit(
    keyId,
    `${request.method} ${request.path}`,
  );
  return getObject.handle({ ...context, store: store.under(permit) });
}

/** Whoever holds a link has no business with the store's buckets, and no other credentials to offer. */
function forStrangers(cause: unknown): never {
  const code = cause instanceof AnykError && cause.code;
  if (code === "unauthorized")
    throw new AnykError("forbidden", "this link has ended with the key that made it", { cause });
  throw code === "unavailable" ? new AnykError(code, "the object cannot be read just now", { cause }) : cause;
}
