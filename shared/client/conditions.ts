/** Conditional writes: their headers, and what a failure says of their outcome. */
import { randomUUID } from "node:crypto";
import { AnykError } from "../errors.ts";

const RETRIED_AFTER = "anyk-retried-after-ms";

export interface Conditions {
  /** Writes only if the object has this ETag, or with `*` if there is one. */
  readonly ifMatch?: string;
  /** Writes only if there is no object. */
  readonly ifNoneMatch?: "*";
  /** Names a move, or a conditional or versioned write, so that it can be sent again after an unknown outcome. @default for a move or with a condition, a random one */
  readonly requestId?: string;
  /** When it is sent again: how long ago the first call with this `requestId` began. */
  readonly retriedAfterMs?: number;
}

/** Every attempt at one write must send the same, since the store knows a repeat by its id. */
export function conditionHeaders(conditions: Conditions): Record<string, string> {
  const { ifMatch, ifNoneMatch, requestId, retriedAfterMs } = conditions;
  for (const [name, value] of Object.entries({ ifMatch, ifNoneMatch, requestId })) {
    if (value === undefined || (typeof value === "string" && /^[!-~]+$/.test(value))) continue;
    throw new AnykError("invalid-request", `${name} must be printable ASCII, not ${JSON.stringify(value)}`);
  }
  if (ifMatch === undefined && ifNoneMatch === undefined && requestId === undefined) return {};
  return {
    ...(ifMatch && { "if-match": /^\*$|"/.test(ifMatch) ? ifMatch : `"${ifMatch}"` }),
    ...(ifNoneMatch && { "if-none-match": ifNoneMatch }),
    "idempotency-key": requestId ?? randomUUID(),
    ...(retriedAfterMs !== undefined && { [RETRIED_AFTER]: String(Math.ceil(retriedAfterMs)) }),
  };
}

/** What is known of the failed attempts at one request, which matters if it is a conditional write. */
export class Doubt {
  readonly #headers: Readonly<Record<string, string>>;
  readonly #startMs = performance.now();
  /** Of an attempt that may have taken effect. */
  #error: AnykError | undefined;
  #mayBeUnderWay = false;

  constructor(headers: Readonly<Record<string, string>> = {}) {
    this.#headers = headers;
  }

  add(error: AnykError, mayBeUnderWay: boolean): void {
    if (!this.#headers["idempotency-key"]) return;
    this.#error = error;
    this.#mayBeUnderWay ||= mayBeUnderWay;
  }

  /** For the next attempt. A record remembers only its recent writes, so the store must know how far back to look. */
  headers(): Readonly<Record<string, string>> {
    if (!this.#error) return this.#headers;
    const ageMs = Number(this.#headers[RETRIED_AFTER] ?? 0) + performance.now() - this.#startMs;
    return { ...this.#headers, [RETRIED_AFTER]: String(Math.ceil(ageMs)) };
  }

  /** What to report when the request ends in `error`. A 412 covers the attempts that have ended, and no others. */
  verdict(error: AnykError): AnykError {
    const earlier = this.#error?.message;
    if (earlier === undefined || (error.code === "precondition-failed" && !this.#mayBeUnderWay)) return error;
    const causes = error.message.includes(earlier) ? error.message : `${earlier}; then ${error.message}`;
    const message = `the outcome is unknown, and the write may have taken effect: ${causes}`;
    return new AnykError("unavailable", message, { faults: error.faults, cause: error });
  }
}
