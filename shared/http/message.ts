/** HTTP as the API sees it, whether node:http or Lambda carries it. */

/** Names are lower case, and values are text: a host turns them from and into bytes. */
export type Headers = Readonly<Record<string, string>>;

export interface ApiRequest {
  readonly method: string;
  /** As it was sent: still percent-encoded, with `..` and `//` left alone. */
  readonly path: string;
  /** As it was sent, without the question mark. */
  readonly query: string;
  readonly headers: Headers;
  /** Read at most once. It throws if the sender stops short. */
  readonly body: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  /** Fires when nobody waits for the answer any more. */
  readonly signal: AbortSignal;
}

export interface ApiResponse {
  readonly status: number;
  readonly headers: Headers;
  /** More headers, whose values are printable ASCII already and go out as they are. */
  readonly encodedHeaders?: Headers;
  /** If it throws midway, the host must fail the response in a way that the client can see. */
  readonly body?: Uint8Array | AsyncIterable<Uint8Array>;
  /** A host that knows when it is done with a chunk of the body may hand it back, once, to be overwritten. */
  readonly recycle?: (chunk: Uint8Array) => void;
}

/** What a host serves. */
export interface Front {
  /** Never rejects. */
  answer(request: ApiRequest): Promise<ApiResponse>;
  /** The response to a request that the host itself turns away. */
  refuse(request: ApiRequest, error: unknown): ApiResponse;
}

/** Starts the name of each REST header that carries a user's metadata. */
export const META_PREFIX = "anyk-meta-";

export const announcesBody = (headers: Headers) =>
  Number(headers["content-length"]) > 0 || "transfer-encoding" in headers;

export function json<Body>(value: Body, status = 200, headers: Headers = {}): ApiResponse {
  return {
    status,
    headers: { "content-type": "application/json", "cache-control": "no-store", ...headers },
    body: Buffer.from(`${JSON.stringify(value)}\n`),
  };
}

export const NO_CONTENT: ApiResponse = { status: 204, headers: {} };

/** A user's text, fit to stand in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}...` : text);
}
