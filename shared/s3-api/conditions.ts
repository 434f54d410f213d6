/** The conditions of a write or a delete, which the store judges atomically with it. */
import { hash } from "node:crypto";
import { type Headers, quoted } from "../http/message.ts";
import type { Conditions } from "../store/types.ts";
import { notImplemented } from "./errors.ts";

export const CONDITIONS = ["if-match", "if-none-match"];

/** An SDK counts its attempts, and does not time them. It waits a minute for an answer, and pauses up to 20 s. */
const ATTEMPT_MS = 80_000;

export function conditionsIn(headers: Headers, key: string): Conditions {
  const { "if-match": etag, "if-none-match": ifNoneMatch, "amz-sdk-invocation-id": invocation } = headers;
  if (ifNoneMatch !== undefined && !/^(\*|"\*")$/.test(ifNoneMatch)) {
    throw notImplemented(`If-None-Match: ${quoted(ifNoneMatch)} in a write, only *`);
  }
  if (etag === undefined && ifNoneMatch === undefined) return {};
  const retries = Number(/\battempt=(\d{1,3})/.exec(headers["amz-sdk-request"] ?? "")?.[1] ?? 1) - 1;
  return {
    ifMatch: etag?.trim().replaceAll('"', ""),
    ifNoneMatch: ifNoneMatch === undefined ? undefined : "*",
    // AWS's SDKs give every attempt at a call the same id. So a retry of a write that won is told that it did.
    requestId: invocation ? hash("sha256", JSON.stringify([invocation, key, etag])).slice(0, 32) : undefined,
    retriedAfterMs: invocation && retries > 0 ? retries * ATTEMPT_MS : undefined,
  };
}
