/** A server's reply, and what it means. */
import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { collectBytes } from "../concurrency.ts";
import { AnykError, type ErrorCode } from "../errors.ts";
import { decodeHeaderText, headersAsText } from "../http/header-text.ts";
import type { Problem } from "../http/schemas/schemas.ts";

const MAX_REPLY_BYTES = 64 * 1024 * 1024;

/** For a gateway or proxy, which sends no problem document. */
const CODE_OF_STATUS: Partial<Record<number, ErrorCode>> = {
  401: "unauthorized",
  403: "forbidden",
  413: "too-large",
  429: "busy",
  // API Gateway's answer when Lambda throttles the function.
  500: "unavailable",
  502: "unavailable",
  503: "unavailable",
  504: "timeout",
};

const ADVICE: Partial<Record<number, string>> = {
  413: "; a gateway limits the body, and Lambda takes about 4 MiB: send parts of that size to /uploads",
  500: "; from API Gateway, this usually means that the account is at its quota of concurrent Lambda executions",
};

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
}

/** Rejects if the connection is cut before the body's end. */
export async function receive(response: IncomingMessage): Promise<Reply> {
  const tooLarge = () => new AnykError("too-large", `a reply passed ${MAX_REPLY_BYTES} bytes`);
  return {
    status: response.statusCode ?? 0,
    headers: headersAsText(response.headers),
    body: await collectBytes(response, MAX_REPLY_BYTES, tooLarge),
  };
}

export function verified(reply: Reply): Reply {
  const digest = /\bsha-256=:([^:]*):/.exec(reply.headers["content-digest"] ?? "")?.[1];
  if (digest === undefined || digest === createHash("sha256").update(reply.body).digest("base64"))
    return reply;
  throw new AnykError("checksum-mismatch", "the bytes that arrived do not match their Content-Digest");
}

export function jsonOf<Body>(reply: Reply): Body {
  const value = parsed(reply.body.toString());
  if (value === undefined) throw foreign(reply);
  return value as Body;
}

export function errorOf(reply: Reply): AnykError {
  const text = decodeHeaderText(reply.headers["anyk-problem"] ?? "") || reply.body.toString();
  const { code, detail, faults } = (parsed(text) ?? {}) as Partial<Problem>;
  return code && detail ? new AnykError(code as ErrorCode, detail, { faults }) : foreign(reply);
}

/** The error for a reply that is not anyk's. */
export function foreign({ status, body }: Reply): AnykError {
  const excerpt = JSON.stringify(body.toString("utf8", 0, 200));
  const message = `unexpected reply: HTTP ${status} ${excerpt}${ADVICE[status] ?? ""}`;
  return new AnykError(CODE_OF_STATUS[status] ?? "internal", message);
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
