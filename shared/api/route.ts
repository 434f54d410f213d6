/** What a file in routes/ is given, and what it exports. */

import type { ScopedKeys } from "../access/scoped-keys.ts";
import type { ApiRequest, ApiResponse } from "../http/message.ts";
import type * as schemas from "../http/schemas/schemas.ts";
import type { Jobs } from "../repair/jobs/jobs.ts";
import type { Action } from "../store/scope.ts";
import type { Store } from "../store/store.ts";

/** What the routes work on. */
export interface Services {
  readonly store: Store;
  readonly jobs: Jobs;
  /** Without it there are no scoped keys. */
  readonly keys?: ScopedKeys;
  /** What signs download links. Without it there are none. */
  readonly linkSecret?: () => Promise<string | Uint8Array>;
  /** Links that this has signed work too. */
  readonly earlierLinkSecret?: () => Promise<string | Uint8Array>;
}

export interface Context<Parameter extends string = never> extends Services {
  readonly request: ApiRequest;
  /** The path's `{parameters}`, decoded once. */
  readonly params: Readonly<Record<Parameter, string>>;
  /** Only names that the operation declares, decoded once. */
  readonly query: Readonly<Partial<Record<string, string>>>;
}

/** A schema's name or a media type. Going by name keeps the schemas out of the routes that only read. */
export type Content = keyof typeof schemas | `${string}/${string}`;

/** Names, each with what it means. */
type Glossary = Readonly<Record<string, string>>;

/** A route's entry in the OpenAPI document. Any query parameter that it does not declare is refused. */
export interface Operation {
  readonly id: string;
  readonly summary: string;
  readonly query?: Glossary;
  readonly headers?: Glossary;
  readonly body?: { readonly content: Content; readonly optional?: boolean };
  /** By status. Problems go without saying. */
  readonly responses: Readonly<
    Record<number, { readonly description: string; readonly content?: Content; readonly headers?: Glossary }>
  >;
}

export interface Endpoint {
  readonly operation: Operation;
  handle(context: Context<string>): Promise<ApiResponse>;
}

export interface Route {
  readonly method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  /** In API Gateway's notation: `{name}` is one segment, and `{name+}` the rest of the path. */
  readonly path: string;
  /**
   * The least that a scoped key must be allowed. The store then judges each object that the route names through
   * `store`, so a route that works on `store.core` must be `manage`. An `open` one has callers with no token and no
   * AWS credentials: it checks a signature itself, or tells nothing of any object.
   */
  readonly access: Action | "open";
  load(): Promise<Endpoint>;
}
