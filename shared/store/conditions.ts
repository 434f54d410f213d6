/** The conditions of a write: checking that they make sense, and whether they hold. */
import { AnykError } from "../errors.ts";
import type { Conditions, ObjectInfo } from "./types.ts";

const MAX_REQUEST_ID_LENGTH = 256;

export class ConditionFailed extends AnykError {
  /** Whether it failed for lack of an object. */
  readonly isAbsent: boolean;

  constructor(message: string, isAbsent: boolean) {
    super("precondition-failed", message);
    this.isAbsent = isAbsent;
  }
}

/** Whether a commit that failed so has certainly not taken effect, and would fail again. */
export const isRefusal = (error: unknown) =>
  error instanceof AnykError &&
  ["precondition-failed", "forbidden", "too-many-versions"].includes(error.code);

export const isConditional = ({ ifMatch, ifNoneMatch }: Conditions) =>
  ifMatch !== undefined || ifNoneMatch !== undefined;

export function conditionsIn({
  ifMatch,
  ifNoneMatch,
  ifAlso,
  requestId,
  retriedAfterMs,
}: Conditions): Conditions {
  return { ifMatch, ifNoneMatch, ifAlso, requestId, retriedAfterMs };
}

export function checkConditions({
  ifMatch = "*",
  ifNoneMatch = "*",
  requestId = "-",
  retriedAfterMs = 0,
}: Conditions): void {
  const invalid = (message: string) => new AnykError("invalid-request", message);
  if (ifNoneMatch !== "*")
    throw new AnykError("unsupported-condition", 'on a write, ifNoneMatch can only be "*"');
  if (![ifMatch].flat().every((etag) => typeof etag === "string"))
    throw invalid("ifMatch must be an ETag, or a list of them");
  if (typeof requestId !== "string" || requestId === "" || requestId.length > MAX_REQUEST_ID_LENGTH) {
    throw invalid(`a request's id is text of 1 to ${MAX_REQUEST_ID_LENGTH} characters`);
  }
  if (!(retriedAfterMs >= 0)) throw invalid("retriedAfterMs must be a number from 0");
}

/** Why the conditions do not hold of the key's current object, or of its absence, if they do not. */
export function failureOf(
  { ifMatch, ifNoneMatch, ifAlso }: Conditions,
  key: string,
  current: ObjectInfo | undefined,
): ConditionFailed | undefined {
  const name = JSON.stringify(key);
  if (!current)
    return ifMatch === undefined ? undefined : new ConditionFailed(`there is no object ${name}`, true);
  if (ifNoneMatch !== undefined) return new ConditionFailed(`there is an object ${name} already`, false);
  if (ifAlso?.(current) === false) return new ConditionFailed(`${name} has changed`, false);
  const matches = [ifMatch ?? "*"]
    .flat()
    .some((etag) => etag === "*" || etag.replace(/^"(.*)"$/, "$1") === current.etag);
  return matches
    ? undefined
    : new ConditionFailed(`the ETag of ${name} is ${current.etag}, not the one given`, false);
}
