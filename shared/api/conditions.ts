/** Reads the conditions of a write from a request. */
import { AnykError } from "../errors.ts";
import { type Headers, quoted } from "../http/message.ts";
import { PRECONDITIONS } from "../http/selection.ts";
import { wholeNumber } from "../http/target.ts";
import type { Conditions } from "../store/types.ts";

export const WRITE_CONDITIONS = {
  "If-Match": "412 unless the ETag is one of these, or with * unless there is an object",
  "If-None-Match": "With *, 412 if there is an object",
  "Idempotency-Key": "Names a conditional write or a move, so that sending it again does not apply it twice",
  "anyk-retried-after-ms": "When it is sent again: how long ago its first attempt began",
};

/** An ignored condition would lose somebody's write, so those that cannot be kept are refused. */
export function conditionsOf(headers: Headers): Conditions {
  const { "if-match": tags, "if-none-match": absent, ...others } = headers;
  refuseConditions(others);
  if (absent !== undefined && absent !== "*") {
    throw new AnykError(
      "unsupported-condition",
      `on a write, If-None-Match can only be *, not ${quoted(absent)}`,
    );
  }
  const retriedAfter = headers["anyk-retried-after-ms"];
  return {
    // A weak ETag keeps its prefix, and so matches nothing.
    ifMatch: tags?.split(",").map((tag) => tag.trim()),
    ifNoneMatch: absent,
    requestId: headers["idempotency-key"],
    retriedAfterMs:
      retriedAfter === undefined ? undefined : wholeNumber(retriedAfter, "anyk-retried-after-ms"),
  };
}

export function refuseConditions(headers: Headers): void {
  const condition = [...PRECONDITIONS, "if-range"].find((name) => name in headers);
  if (condition) throw new AnykError("unsupported-condition", `this write cannot honour ${condition}`);
  if ("content-range" in headers) {
    throw new AnykError("unsupported-condition", "a write cannot take content-range; use a multipart upload");
  }
}
