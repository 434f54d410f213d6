/** An operation says all that it understands, so that what it would have to ignore can be refused. */
import type { ScopedKeys } from "../access/scoped-keys.ts";
import type { ApiResponse, Headers } from "../http/message.ts";
import type { Runtime } from "../runtime.ts";
import type { Action } from "../store/scope.ts";
import type { Store } from "../store/store.ts";
import type { Credentials } from "./auth/keys.ts";
import type { Buckets } from "./buckets.ts";
import type { CorsRules } from "./cors/cors-rules.ts";
import type { Payload } from "./payload/payload.ts";
import type { Target } from "./target.ts";

/** What all requests share. */
export interface Services {
  readonly store: Store;
  readonly runtime: Runtime;
  readonly credentials: Credentials;
  readonly keys?: ScopedKeys;
  readonly buckets: Buckets;
  readonly cors: CorsRules;
}

export interface Context extends Services, Target {
  /** With those that a presigned URL carries in its query. */
  readonly headers: Headers;
  /** The one that the request was signed for. */
  readonly region: string;
  readonly payload: Payload;
  readonly signal: AbortSignal;
  readonly requestId: string;
  /** For an `unsigned` operation, whose `store` allows nothing: the store as whoever passes `check` may use it. */
  admit<Signed>(check: (credentials: Credentials) => Signed): Promise<{ signed: Signed; store: Store }>;
  /** Hears of a failure that is not thrown, because the response has a place for it. */
  report(error: unknown): void;
}

type Method = "GET" | "HEAD" | "PUT" | "POST" | "DELETE" | "OPTIONS";

export interface Operation {
  /** S3's. */
  readonly name: string;
  readonly route: `${Method} ${"/" | "/bucket" | "/bucket/key"}`;
  /** The parameter that tells it from others on its route. */
  readonly subresource?: string;
  /** Its other parameters. */
  readonly query?: readonly string[];
  /** Its headers, of those that change what a write does. */
  readonly headers?: readonly string[];
  /** Without this, a request that has a body is refused. */
  readonly takesBody?: true;
  /** Its x-amz-checksum-* header is about the object, not about the request's body. */
  readonly checksumsObject?: true;
  /** A browser sends it with no signature on the request. Any check of the caller is the operation's own. */
  readonly unsigned?: true;
  handle(context: Context): Promise<ApiResponse>;
}

/** What a scoped key must be allowed, before the store judges each object that the operation names. */
export interface Need {
  readonly access: Action;
  /** On what: the key in the path, or else the whole bucket; any of the bucket; or what a listing asks for. */
  readonly on: "target" | "some-of-bucket" | "prefix";
}

export const OK: ApiResponse = { status: 200, headers: { "content-length": "0" } };
