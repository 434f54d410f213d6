/** One server of a store. It sits on node:http because `fetch` would rewrite a key such as `a/../b`. */

import * as http from "node:http";
import * as https from "node:https";
import { pairIn, SCOPED_ROOT } from "../access/token.ts";
import { AnykError } from "../errors.ts";
import { escaped } from "../http/escaping.ts";
import { LIMITS } from "../limits.ts";
import type { ClientOptions } from "./options.ts";
import { regionIn } from "./region.ts";
import { type Reply, receive } from "./reply.ts";
import type { Outgoing, Signer } from "./signer.ts";

export interface Request {
  readonly method: string;
  /** Percent-encoded. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
}

export class Server {
  /** The URL, with no final slash. */
  readonly root: string;
  readonly origin: string;
  /** Set if API Gateway and Lambda answer there. */
  region: string | undefined;
  everAnswered = false;
  readonly #options: ClientOptions;
  readonly #url: URL;
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;
  #signer: Promise<Signer> | undefined;

  constructor(url: string, options: ClientOptions) {
    this.#options = options;
    this.#url = baseUrl(url);
    this.origin = this.#url.origin;
    this.root = this.origin + this.#url.pathname.replace(/\/+$/, "");
    this.region = regionIn(this.#url) || options.region || undefined;
    this.#protocol = this.#url.protocol === "https:" ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true });
  }

  /** Any status is a reply. */
  async ask(request: Request, signal?: AbortSignal): Promise<Reply> {
    const { region } = this;
    const reply = await this.#exchange(await this.#authorised(request), signal);
    // A signature names one region, and a domain may lead to any. The gateway's refusal says which it is in.
    const actual = reply.status === 403 && reply.headers["anyk-region"];
    if (!region || !actual || actual === region) return reply;
    this.region = actual;
    return this.#exchange(await this.#authorised(request), signal);
  }

  /** A refusal counts too: a gateway that has no such route has shown that it is there, and how near. */
  isReady(signal: AbortSignal): Promise<boolean> {
    return this.#exchange(this.#outgoing({ method: "GET", path: "/ready" }), signal).then(
      ({ status }) => status < 500,
      () => false,
    );
  }

  close(): void {
    this.#agent.destroy();
  }

  #outgoing({ method, path, query = {}, headers, body }: Request): Outgoing {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    return {
      method,
      path: this.root.slice(this.origin.length) + path,
      query: Object.fromEntries(given.map(([name, value]) => [name, String(value)])),
      headers: {
        host: this.#url.host,
        // LocalStack leaves a response in base64 unless the request accepts a binary type by name.
        accept: "application/octet-stream, */*",
        ...headers,
        ...(body && { "content-length": String(body.length) }),
      },
      body,
    };
  }

  async #authorised(request: Request): Promise<Outgoing> {
    const { token, credentials } = this.#options;
    const { region } = this;
    const isScoped = region !== undefined && pairIn(token) !== undefined;
    const outgoing = this.#outgoing(isScoped ? { ...request, path: SCOPED_ROOT + request.path } : request);
    if (!region || isScoped) {
      return {
        ...outgoing,
        headers: { ...outgoing.headers, ...(token && { authorization: `Bearer ${token}` }) },
      };
    }
    this.#signer ??= import("./signer.ts").then(({ createSigner }) => createSigner(credentials));
    return { ...outgoing, headers: await (await this.#signer)(outgoing, region) };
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
      request.on("error", reject).on("response", (response) => {
        this.everAnswered = true;
        receive(response).then(resolve, reject);
      });
      request.on("timeout", () => {
        reject(new AnykError("timeout", `${this.origin} was silent for ${idleMs} ms`));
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
