/** The one place where errors become responses: RFC 9457 problem documents. */
import { STATUS_CODES } from "node:http";
import { AnykError, type ErrorCode, messageOf } from "../errors.ts";
import { type ApiRequest, type ApiResponse, type Headers, json } from "./message.ts";
import type { Problem } from "./schemas/schemas.ts";

export const STATUS_OF: Readonly<Record<ErrorCode, number>> = {
  "invalid-key": 400,
  "invalid-code": 400,
  "invalid-part": 400,
  "invalid-metadata": 400,
  "invalid-request": 400,
  "unsupported-condition": 400,
  "incomplete-body": 400,
  "checksum-mismatch": 400,
  unauthorized: 401,
  forbidden: 403,
  "no-such-key": 404,
  "no-such-version": 404,
  "no-such-upload": 404,
  "no-such-scrub": 404,
  "no-such-route": 404,
  "method-not-allowed": 405,
  "write-expired": 408,
  "needs-upgrade": 409,
  "too-many-versions": 409,
  "precondition-failed": 412,
  "too-large": 413,
  "range-not-satisfiable": 416,
  "invalid-config": 500,
  "unsupported-format": 500,
  "missing-encryption-key": 500,
  tampered: 500,
  internal: 500,
  busy: 503,
  unavailable: 503,
  timeout: 504,
};

const HEADERS_OF: Partial<Record<ErrorCode, Headers>> = {
  unauthorized: { "www-authenticate": 'Bearer realm="anyk"' },
  busy: { "retry-after": "1" },
};

export function problem(request: Pick<ApiRequest, "method">, error: unknown, headers?: Headers): ApiResponse {
  const { code, message, faults } =
    error instanceof AnykError ? error : new AnykError("internal", messageOf(error));
  const status = STATUS_OF[code];
  const document: Problem = {
    type: "about:blank",
    title: STATUS_CODES[status] ?? code,
    status,
    code,
    detail: message,
    ...(faults.length > 0 && { faults: faults.map(({ bucket, reason }) => ({ bucket, reason })) }),
  };
  return json(document, status, {
    "content-type": "application/problem+json",
    // The answer to HEAD has no body to name the cause in.
    ...(request.method === "HEAD" && {
      "anyk-problem": JSON.stringify({ code, detail: message.slice(0, 2000) }),
    }),
    ...HEADERS_OF[code],
    ...headers,
  });
}
