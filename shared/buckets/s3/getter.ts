import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { Readable } from "node:stream";
import type { GetObjectCommandOutput } from "@aws-sdk/client-s3";
import { HttpRequest, HttpResponse } from "@smithy/core/protocols";
import { type Connection, closeIdle } from "./client.ts";
import { ServerClock } from "./clock.ts";
import { isAbsent, statusOf } from "./failures.ts";
import { pathOf, type Route, routeTaken } from "./route.ts";

export type Answer = Pick<GetObjectCommandOutput, "ContentLength" | "ContentRange" | "ETag"> & {
  readonly Body?: unknown;
  /** The object has the ETag that was sent, and there is no body. */
  readonly isUnchanged?: true;
};

/** The headers that say what is wanted of an object. */
type Wish = { readonly range?: string; readonly "if-none-match"?: string };

const NOT_MODIFIED = 304;
const MAX_ERROR_CHARS = 16_384;
const DEAD_SOCKET = ["ECONNRESET", "EPIPE"];
const NO_SUCH_KEY = /^\s*(<\?xml[^>]*>\s*)?<Error>\s*<Code>NoSuchKey<\/Code>/;

/**
 * GETs from one bucket. A read makes a dozen at once, and the SDK's middleware would hold them all back by
 * milliseconds. So the SDK makes the first, unless the route is evident, and later ones follow that route.
 * Any answer but the object or its absence sends the request back to the SDK, which knows what to make of it.
 */
export class Getter {
  readonly clock = new ServerClock();
  readonly #connection: Connection;
  readonly #bucket: string;
  #route: Route | undefined;

  constructor(connection: Connection, bucket: string, route: Route | undefined) {
    this.#connection = connection;
    this.#bucket = bucket;
    this.#route = route;
  }

  /** Undefined if the object is absent. The caller must read the answer's body. */
  async get(key: string, wish: Wish, signal: AbortSignal): Promise<Answer | undefined> {
    if (this.#route) {
      const response = await this.#follow(this.#route, key, wish, signal);
      const { statusCode, headers } = response;
      this.clock.hear(headers.date);
      if (holdsObject(statusCode, headers["content-range"])) {
        const ContentLength = headers["content-length"] ? Number(headers["content-length"]) : undefined;
        return { Body: response, ContentLength, ContentRange: headers["content-range"], ETag: headers.etag };
      }
      const error = await startOf(response);
      if (statusCode === NOT_MODIFIED && wish["if-none-match"]) return { isUnchanged: true };
      if (statusCode === 404 && NO_SUCH_KEY.test(error)) return undefined;
      this.#route = undefined;
    }
    return this.#askSdk(key, wish, signal);
  }

  async #askSdk(Key: string, wish: Wish, abortSignal: AbortSignal): Promise<Answer | undefined> {
    const { range: Range, "if-none-match": IfNoneMatch } = wish;
    const { client, GetObjectCommand } = await this.#connection.sdk();
    const command = new GetObjectCommand({ Bucket: this.#bucket, Key, Range, IfNoneMatch });
    let sent: unknown;
    command.middlewareStack.add(
      (next) => async (args) => {
        sent = args.request;
        const result = await next(args);
        if (HttpResponse.isInstance(result.response)) this.clock.hear(result.response.headers.date);
        return result;
      },
      // Last, so that it sees an answer before that is turned into an error.
      { step: "deserialize", priority: "low" },
    );
    const answer: (Answer & Partial<Pick<GetObjectCommandOutput, "$metadata">>) | undefined = await client
      .send(command, { abortSignal })
      .catch((error) => {
        if (isAbsent(error)) return undefined;
        if (IfNoneMatch && statusOf(error) === NOT_MODIFIED) return { isUnchanged: true as const };
        throw error;
      });
    const status = answer?.$metadata?.httpStatusCode;
    if (status && !holdsObject(status, answer.ContentRange)) {
      if (answer.Body instanceof Readable) answer.Body.destroy();
      throw new Error(`the server answered HTTP ${status} without a Content-Range`);
    }
    if (HttpRequest.isInstance(sent)) this.#route = routeTaken(client, sent, Key);
    return answer;
  }

  async #follow(route: Route, key: string, wish: Wish, signal: AbortSignal) {
    const { agents } = this.#connection;
    const target = { ...route.origin, method: "GET", path: route.path + pathOf(key) };
    const { headers } = await route.signer.sign(
      { ...target, headers: { ...route.headers, ...wish } },
      { signingDate: new Date(Date.now() + route.offsetMs()) },
    );
    const [send, agent] =
      target.protocol === "https:" ? [httpsRequest, agents.httpsAgent] : [httpRequest, agents.httpAgent];
    const hostname = target.hostname.replace(/^\[|\]$/g, "");
    return new Promise<IncomingMessage>((resolve, reject) => {
      const request = send({ ...target, hostname, headers, agent, signal }, resolve);
      request.on("error", (error: NodeJS.ErrnoException) => {
        // The other idle sockets have waited longer, as through a Lambda's freeze, and would use up the retries.
        if (request.reusedSocket && DEAD_SOCKET.includes(error.code ?? "")) closeIdle(agent);
        reject(error);
      });
      request.end();
    });
  }
}

/** A part that does not say where it lies would be taken for the whole. */
const holdsObject = (status: number | undefined, contentRange: string | undefined) =>
  status === 200 || (status === 206 && contentRange !== undefined);

/** Frees the socket, however long the body is. */
async function startOf(response: IncomingMessage): Promise<string> {
  let text = "";
  for await (const chunk of response.setEncoding("utf8")) {
    text += chunk;
    if (text.length > MAX_ERROR_CHARS) break;
  }
  return text;
}
