/** What the SDK's errors mean, and which are worth another try. */
import { setTimeout } from "node:timers/promises";
import { untilAborted } from "../../concurrency.ts";
import { explainTlsFailure } from "../../tls-failure.ts";
import { BadRequest, UnsupportedCondition } from "../bucket.ts";

/** Few and short: the other buckets are the real retry, so a dead one should fail fast. */
const BACKOFFS_MS = [20, 80];
/** R2 takes one write a second to a key. */
const TURN_MS = 1000;
const MAX_TURNS = 4;
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
const TRANSIENT_CODES = ["ECONNRESET", "EPIPE", "EAI_AGAIN"];
const MAX_MESSAGE_CHARS = 200;

interface SdkError extends Error {
  readonly code?: string;
  readonly $metadata?: { readonly httpStatusCode?: number; readonly clockSkewCorrected?: boolean };
}

export const statusOf = (error: SdkError) => error.$metadata?.httpStatusCode;

/** Not any 404: a missing bucket gives one too, and so may a proxy. */
export const isAbsent = (error: SdkError) => statusOf(error) === 404 && error.name === "NoSuchKey";

/** 409 says that another conditional write was under way. */
export const isRefused = (error: SdkError) => statusOf(error) === 412 || statusOf(error) === 409;

/** Runs `attempt`, again if that may help and `mayRepeat` agrees. Throws the signal's reason, or the cause. */
export async function withRetries<T>(
  signal: AbortSignal,
  attempt: () => Promise<T>,
  mayRepeat = () => true,
): Promise<T> {
  for (let retries = 0; ; retries++) {
    signal.throwIfAborted();
    try {
      // The SDK does not watch the signal while it waits for credentials.
      return await untilAborted(signal, attempt());
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof Error)) throw error;
      const backoffMs = BACKOFFS_MS[retries];
      if (backoffMs === undefined || !isTransient(error) || !mayRepeat()) throw explained(error);
      await setTimeout(backoffMs * (0.5 + Math.random()), undefined, { signal }).catch(() => {});
    }
  }
}

/**
 * As `withRetries`, for a write. One that is told 429 waits for the key's next turn, when a condition shows whether
 * it has lost a race. If others take every turn, a conditional write has lost, and resolves to false.
 */
export async function inTurn(
  signal: AbortSignal,
  isConditional: boolean,
  write: () => Promise<boolean>,
): Promise<boolean> {
  for (let turn = 1; ; turn++) {
    const outcome = await withRetries(signal, () =>
      write().catch((error: SdkError) => (statusOf(error) === 429 ? error : Promise.reject(error))),
    );
    if (typeof outcome === "boolean") return outcome;
    if (turn === MAX_TURNS) return isConditional ? false : Promise.reject(explained(outcome));
    await setTimeout(TURN_MS * (1 + Math.random() / 4), undefined, { signal }).catch(() => {});
  }
}

/** Ceph answers most losers of a conditional race with 500. Their next try gets the 412. */
function isTransient(error: SdkError): boolean {
  return (
    TRANSIENT_STATUSES.includes(statusOf(error) ?? 0) ||
    TRANSIENT_CODES.includes(error.code ?? "") ||
    error.name === "RequestTimeout" ||
    error.$metadata?.clockSkewCorrected === true
  );
}

/** One short line. Part of it is the server's text. */
function explained(cause: SdkError): Error {
  const status = statusOf(cause);
  const detail = /^(Unknown(Error)?)?$/.test(cause.message) ? (cause.code ?? "") : cause.message;
  const parts = [
    status && `HTTP ${status} ${cause.name}`,
    explainTlsFailure(cause) ?? detail.split("\n")[0],
  ].filter(Boolean);
  const message = (parts.join(": ") || cause.name).replace(/\p{C}/gu, " ").slice(0, MAX_MESSAGE_CHARS);
  if (status === 400) return new BadRequest(message, { cause });
  return status === 501 ? new UnsupportedCondition(message, { cause }) : new Error(message, { cause });
}
