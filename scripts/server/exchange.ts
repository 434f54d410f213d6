/** One request and its response on node:http. No byte of a body is copied here. */
import { on, once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { AnykError } from "../../shared/errors.ts";
import { headersAsText, utf8HeaderValue } from "../../shared/http/header-text.ts";
import { type ApiRequest, type ApiResponse, announcesBody, quoted } from "../../shared/http/message.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Runtime } from "../../shared/runtime.ts";

/** Chunks of up to 64 KiB that may wait for the store before the socket is paused. */
const QUEUED_CHUNKS = 16;
/** A reader must take this much within the idle deadline. */
const WRITE_BYTES = 1024 * 1024;
/** How long a refused sender is given to notice. */
const LINGER_MS = 30_000;

export class Exchange {
  readonly request: ApiRequest;
  readonly #incoming: IncomingMessage;
  readonly #outgoing: ServerResponse;
  readonly #runtime: Runtime;
  readonly #abandon = new AbortController();

  constructor(incoming: IncomingMessage, outgoing: ServerResponse, runtime: Runtime) {
    this.#incoming = incoming;
    this.#outgoing = outgoing;
    this.#runtime = runtime;
    this.request = {
      method: incoming.method ?? "",
      ...splitTarget(incoming.url ?? ""),
      headers: headersAsText(incoming.headers),
      body: this.#receive(),
      signal: this.#abandon.signal,
    };
    // A pipelined request that still waits its turn hears of a closed connection only through `incoming`.
    incoming.on("error", () => this.#hangUp());
    outgoing.on("close", () => outgoing.writableFinished || this.#hangUp());
  }

  /** Rejects, with the connection cut so that the client can tell, if the body fails midway. */
  async respond(response: ApiResponse): Promise<void> {
    const { body, recycle } = response;
    const refusedEarly = this.#isStillSending();
    try {
      this.#writeHead(response, refusedEarly);
      if (body) await this.#send(body instanceof Uint8Array ? [body] : body, recycle);
    } catch (error) {
      this.#outgoing.destroy();
      if (this.request.signal.aborted) return;
      throw error;
    }
    if (refusedEarly) this.#linger();
    else this.#outgoing.end();
  }

  #hangUp(): void {
    this.#abandon.abort(new AnykError("incomplete-body", "the client closed the connection midway"));
  }

  /** Runs only while the client is what we wait for: a slow bucket or a long transfer is no stall. */
  #idleDeadline(): () => void {
    return this.#runtime.after(LIMITS.idleMs, () =>
      this.#abandon.abort(
        new AnykError("incomplete-body", `the client stalled for ${LIMITS.idleMs / 1000} s`),
      ),
    );
  }

  /** Listens for `data`, because a stream's own iterator joins the chunks that are waiting, which copies them. */
  async *#receive(): AsyncGenerator<Uint8Array> {
    const { signal } = this.#abandon;
    const { "transfer-encoding": coding = "chunked" } = this.request.headers;
    // Node would undo the chunking of "gzip, chunked", and pass on the rest as if it were the body.
    if (coding.toLowerCase() !== "chunked") {
      throw new AnykError("invalid-request", `Transfer-Encoding must be chunked, not ${quoted(coding)}`);
    }
    // Only now that the request has passed every check is the client told to send.
    if (/100-continue/i.test(this.#incoming.headers.expect ?? "")) this.#outgoing.writeContinue();
    let cancelDeadline = this.#idleDeadline();
    try {
      const options = { signal, close: ["end"], highWaterMark: QUEUED_CHUNKS };
      for await (const [chunk] of on(this.#incoming, "data", options)) {
        cancelDeadline();
        yield chunk;
        cancelDeadline = this.#idleDeadline();
      }
    } catch (error) {
      throw signal.reason ?? error;
    } finally {
      cancelDeadline();
    }
  }

  #writeHead({ status, headers, encodedHeaders = {}, body }: ApiResponse, closing: boolean): void {
    const { "content-length": statedLength, ...others } = headers;
    const length = body instanceof Uint8Array ? body.length : statedLength;
    const lines = Object.entries(others).flatMap(([name, text]) => [name, utf8HeaderValue(text)]);
    lines.push(...Object.entries(encodedHeaders).flat());
    if (closing) lines.push("connection", "close");
    // Last, because Node garbles a UTF-8 Content-Disposition that follows it.
    if (length !== undefined) lines.push("content-length", String(length));
    this.#outgoing.writeHead(status, lines);
  }

  async #send(
    chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
    recycle: ApiResponse["recycle"],
  ): Promise<void> {
    const { signal } = this.#abandon;
    for await (const chunk of chunks) {
      for (let offset = 0; offset < chunk.length; offset += WRITE_BYTES) {
        const isLast = offset + WRITE_BYTES >= chunk.length;
        const onSent = (error?: Error | null) => isLast && !error && recycle?.(chunk);
        if (this.#outgoing.write(chunk.subarray(offset, offset + WRITE_BYTES), onSent)) continue;
        await once(this.#outgoing, "drain", { signal }).finally(this.#idleDeadline());
      }
    }
  }

  #isStillSending(): boolean {
    return !this.#incoming.complete && !this.#incoming.destroyed && announcesBody(this.request.headers);
  }

  /** Closing on unread bytes resets the connection, and the client may lose the response. So discard them first. */
  #linger(): void {
    const stalled = this.request.signal.aborted;
    this.#hangUp(); // Whoever was reading the body must not take what is left of it for the whole.
    this.#outgoing.flushHeaders();
    this.#outgoing.once(
      "close",
      this.#runtime.after(LINGER_MS, () => this.#outgoing.destroy()),
    );
    if (stalled) this.#outgoing.end();
    else this.#incoming.once("end", () => this.#outgoing.end()).resume();
  }
}

/** A proxy's client sends the whole URL. */
function splitTarget(url: string): { path: string; query: string } {
  const [path = "", ...rest] = url.replace(/^https?:\/\/[^/?]*/i, "").split("?");
  return { path, query: rest.join("?") };
}
