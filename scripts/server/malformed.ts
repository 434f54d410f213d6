/** Answers a request that Node's parser gave up on. Node itself would send a status and no cause. */
import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { AnykError } from "../../shared/errors.ts";
import type { Front } from "../../shared/http/message.ts";
import { LIMITS } from "../../shared/limits.ts";

/** Writes nothing for a failure of the connection, such as a reset or an early end. */
export function explainMalformed(front: Front, socket: Duplex, failure: NodeJS.ErrnoException): void {
  if (!socket.writable || !/^HPE_(?!INVALID_EOF)/.test(failure.code ?? "")) return;
  const unknown = { method: "GET", path: "/", query: "", headers: {}, body: [], signal: AbortSignal.abort() };
  const { status, headers, body } = front.refuse(unknown, causeOf(failure));
  const bytes = body instanceof Uint8Array ? body : new Uint8Array();
  const lines = Object.entries({ ...headers, connection: "close", "content-length": bytes.length }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join("")}\r\n`;
  socket.write(Buffer.concat([Buffer.from(head), bytes]));
}

function causeOf({ code, message }: NodeJS.ErrnoException): AnykError {
  if (code === "HPE_HEADER_OVERFLOW") {
    return new AnykError("too-large", `the path, query and headers hold at most ${LIMITS.headerBytes} bytes`);
  }
  const advice = code === "HPE_INVALID_URL" ? "; percent-encode what is not ASCII, as in %C3%A9" : "";
  return new AnykError("invalid-request", `the request is not valid HTTP (${message})${advice}`);
}
