/** Requests with deadlines and retries. It sits on node:http because `fetch` would rewrite a key such as `a/../b`. */
import * as http from "node:http";
import * as https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { AnykError, messageOf } from "../errors.ts";
import { escaped } from "../http/escaping.ts";
import { LIMITS } from "../limits.ts";
import { regionIn } from "./region.ts";
import { errorOf, type Reply, receive, verified } from "./reply.ts";
import type { Signer } from "./signer.ts";

const MAX_PAUSE_MS = 10_000;
const PASSING_STATUSES = [429, 502, 503, 504];

export interface Call {
  readonly method: string;
  /** Percent-encoded. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
  readonly signal?: AbortSignal;
  /** A status that is an answer here, though it is an error elsewhere. */
  readonly accept?: number;
}

/** A request as it will be sent. `path` includes the URL's own, and `query` is not yet encoded. */
export interface Outgoing {
  readonly method: string;
  readonly path: string;
  readonly query: Readonly<Record<string, string>>;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array | undefined;
}

interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** The server's ANYK_TOKEN. */
  readonly token?: string;
  /** Signs each request for API Gateway in this region. @default the one in an `execute-api` URL, or none */
  readonly region?: string;
  /** To sign with. @default those of the AWS SDK's usual chain */
  readonly credentials?: AwsCredentials | (() => Promise<AwsCredentials>);
  /** For each request. @default 5 */
  readonly attempts?: number;
  /** The longest pause before the second attempt. It doubles with each one. @default 200 */
  readonly backoffMs?: number;
  /** An attempt fails when no byte has moved for this long. @default 120000 */
  readonly idleMs?: number;
}

export class Transport {
  /** The URL, with no final slash. */
  readonly root: string;
  /** Set if API Gateway and Lambda answer there. */
  readonly region: string | undefined;
  readonly #options: ClientOptions;
  readonly #url: URL;
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;
  #signer: Promise<Signer> | undefined;
  #everAnswered = false;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#url = baseUrl(options.url);
    this.root = this.#url.origin + this.#url.pathname.replace(/\/+$/, "");
    this.region = options.region || regionIn(this.#url);
    this.#protocol = this.#url.protocol === "https:" ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true });
    if (options.token && !/^[!-~]+$/.test(options.token)) {
      throw new AnykError("invalid-config", "the token must be printable ASCII, without spaces");
    }
  }

  /** The whole reply, checked against its Content-Digest if it has one. An error status is thrown. */
  async send(call: Call): Promise<Reply> {
    const { attempts = 5, backoffMs = 200 } = this.#options;
    for (let attempt = 1; ; attempt++) {
      const outcome = await this.#attempt(call);
      if (!("error" in outcome)) return outcome;
      if (!outcome.mayPass || attempt >= attempts) throw outcome.error;
      const backoff = backoffMs * 2 ** (attempt - 1) * (0.5 + Math.random() / 2);
      const pauseMs = Math.min(MAX_PAUSE_MS, backoff + (outcome.retryAfterMs || 0));
      await sleep(pauseMs, undefined, { signal: call.signal }).catch(() => call.signal?.throwIfAborted());
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  async #attempt(call: Call): Promise<Reply | { error: AnykError; mayPass: boolean; retryAfterMs?: number }> {
    call.signal?.throwIfAborted();
    const outgoing = await this.#prepare(call);
    try {
      const reply = await this.#exchange(outgoing, call.signal);
      this.#everAnswered = true;
      if (reply.status < 300 || reply.status === call.accept) return verified(reply);
      const error = errorOf(reply);
      const mayPass =
        PASSING_STATUSES.includes(reply.status) || /^(incomplete-body|checksum-mismatch)$/.test(error.code);
      return { error, mayPass, retryAfterMs: 1000 * Number(reply.headers["retry-after"]) };
    } catch (cause) {
      call.signal?.throwIfAborted();
      if (cause instanceof AnykError)
        return { error: cause, mayPass: /^(timeout|checksum-mismatch)$/.test(cause.code) };
      // A server that has answered before may be restarting. One that never has is probably not there.
      const code = (cause as NodeJS.ErrnoException).code;
      const message = `no answer from ${this.#url.origin}: ${messageOf(cause) || code}`;
      const mayPass = this.#everAnswered || (code !== "ECONNREFUSED" && code !== "ENOTFOUND");
      return { error: new AnykError("unavailable", message, { cause }), mayPass };
    }
  }

  async #prepare({ method, path, query = {}, headers, body }: Call): Promise<Outgoing> {
    const { token, credentials } = this.#options;
    const { region } = this;
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const outgoing = {
      method,
      path: this.root.slice(this.#url.origin.length) + path,
      query: Object.fromEntries(given.map(([name, value]) => [name, String(value)])),
      headers: {
        host: this.#url.host,
        ...headers,
        ...(body && { "content-length": String(body.length) }),
        ...(token && !region && { authorization: `Bearer ${token}` }),
      },
      body,
    };
    if (!region) return outgoing;
    this.#signer ??= import("./signer.ts").then(({ createSigner }) => createSigner(region, credentials));
    return { ...outgoing, headers: await (await this.#signer)(outgoing) };
  }

  #exchange({ method, path, query, headers, body }: Outgoing, signal?: AbortSignal): Promise<Reply> {
    const { idleMs = 120_000 } = this.#options;
    const search = Object.entries(query).map(([name, value]) => `${name}=${escaped(value)}`);
    return new Promise((resolve, reject) => {
      const request = this.#protocol.request(this.#url, {
        method,
        path: search.length > 0 ? `${path}?${search.join("&")}` : path,
        headers,
        signal,
        agent: this.#agent,
        timeout: idleMs,
        maxHeaderSize: 2 * LIMITS.headerBytes,
      });
      request.maxHeadersCount = 0;
      request.on("error", reject).on("response", (response) => receive(response).then(resolve, reject));
      request.on("timeout", () => {
        reject(new AnykError("timeout", `${this.#url.origin} was silent for ${idleMs} ms`));
        request.destroy();
      });
      request.end(body);
    });
  }
}

function baseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.search && !url.username) return url;
  const example = "write one such as http://127.0.0.1:8080, with no user or query";
  throw new AnykError("invalid-config", `${JSON.stringify(text)} is not a server's URL; ${example}`);
}

export function jsonCall<Body>(method: string, path: string, body: Body): Call {
  return {
    method,
    path,
    headers: { "content-type": "application/json" },
    body: Buffer.from(JSON.stringify(body)),
  };
}
