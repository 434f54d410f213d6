/** Requests to the server that served this page. */

import { AnykError, type ErrorCode } from "../../../../shared/errors.ts";
import type { Problem } from "../../../../shared/http/schemas/schemas.ts";
import { headerText } from "./header-text.ts";
import { lock, token } from "./session.ts";

const DEADLINE_MS = 120_000;

export interface Call {
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly json?: object;
  readonly body?: Blob;
  readonly range?: string;
  readonly signal?: AbortSignal;
  /** For the whole exchange. Null if the caller's signal keeps the time. */
  readonly deadlineMs?: number | null;
  /** A status that is an answer here, unless it carries a problem. */
  readonly accept?: number;
  /** A token to try, instead of the tab's. */
  readonly bearer?: string;
}

/**
 * The key goes as one segment, so that the browser finds no `..` or `//` in it to tidy away. That leaves
 * the keys `.` and `..`, which it resolves however they are escaped.
 */
export function keyPath(route: string, key: string): string {
  if (key !== "." && key !== "..") return `${route}/${encodeURIComponent(key)}`;
  throw new AnykError("invalid-key", `a browser cannot ask for the key "${key}"; the anyk command can`);
}

/** Rejects with an AnykError, or with the reason of its aborted signal. */
export async function request(method: string, path: string, call: Call = {}): Promise<Response> {
  const { json, range, deadlineMs = DEADLINE_MS, bearer = token.peek() } = call;
  const deadline = deadlineMs === null ? undefined : AbortSignal.timeout(deadlineMs);
  const response = await fetch(path + searchOf(call.query), {
    method,
    headers: {
      ...(json && { "content-type": "application/json" }),
      ...(range && { range }),
      ...(bearer && { authorization: `Bearer ${bearer}` }),
    },
    body: json ? JSON.stringify(json) : call.body,
    signal: AbortSignal.any([call.signal, deadline].filter((signal) => signal !== undefined)),
    // "no-store" adds a Cache-Control header, which a PUT would keep with the object.
    cache: method === "PUT" ? "default" : "no-store",
    redirect: "error",
  }).catch((cause: unknown) => {
    call.signal?.throwIfAborted();
    const message = deadline?.aborted ? "the server did not answer in time" : "the server cannot be reached";
    throw new AnykError(deadline?.aborted ? "timeout" : "unavailable", message, { cause });
  });
  const isProblem = response.headers.get("content-type") === "application/problem+json";
  if (response.ok || (response.status === call.accept && !isProblem)) return response;
  if (response.status === 401 && bearer === token.peek()) lock();
  throw await errorOf(response);
}

export async function requestJson<Body>(method: string, path: string, call?: Call): Promise<Body> {
  return (await request(method, path, call)).json();
}

export const hasCode = (error: unknown, code: ErrorCode) => error instanceof AnykError && error.code === code;

function searchOf(query: Call["query"] = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

async function errorOf(response: Response): Promise<AnykError> {
  try {
    const text = headerText(response.headers.get("anyk-problem") ?? "") || (await response.text());
    const { code, detail, faults }: Partial<Problem> = JSON.parse(text);
    if (code && detail) return new AnykError(code as ErrorCode, detail, { faults });
  } catch {
    // A proxy's page, not a problem document.
  }
  return new AnykError("internal", `unexpected reply: HTTP ${response.status}`);
}
