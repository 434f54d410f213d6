/** An operation says all that it understands, so that anything else in a request can be refused. */
import { type ApiResponse, type Headers, quoted } from "../http/message.ts";
import type { Runtime } from "../runtime.ts";
import type { Store } from "../store/store.ts";
import { PRESIGNING_PARAMETERS } from "./auth/claim.ts";
import { notImplemented, S3Error } from "./errors.ts";
import type { Payload } from "./payload/payload.ts";
import type { Query, Target } from "./target.ts";

export interface Context extends Target {
  readonly store: Store;
  readonly runtime: Runtime;
  /** With those that a presigned URL carries in its query. */
  readonly headers: Headers;
  /** The one that the request was signed for. */
  readonly region: string;
  readonly payload: Payload;
  readonly signal: AbortSignal;
  /** Hears of a failure that is not thrown, because the response has a place for it. */
  report(error: unknown): void;
}

export interface Operation {
  /** S3's. */
  readonly name: string;
  readonly route: `${"GET" | "HEAD" | "PUT" | "POST" | "DELETE"} ${"/" | "/bucket" | "/bucket/key"}`;
  /** The parameter that tells it from others on its route. */
  readonly subresource?: string;
  /** Its other parameters. */
  readonly query?: readonly string[];
  /** Its headers, of those that change a request's meaning. `x-amz-meta-*` stands for all metadata. */
  readonly headers?: readonly string[];
  /** Without this, a request that has a body is refused. */
  readonly takesBody?: true;
  /** Its x-amz-checksum-* header is about the object, not about the request's body. */
  readonly checksumsObject?: true;
  handle(context: Context): Promise<ApiResponse>;
}

/** Headers whose being ignored would change what a request does. */
const MEANINGFUL = /^(x-amz-|if-|range$|content-range$|content-md5$)/;
/** x-amz-te offers a transfer encoding, which the server may decline. */
const COMMON_HEADERS = ["x-amz-content-sha256", "x-amz-date", "x-amz-te", "x-amz-user-agent"];

/** For these headers, the values that ask for what anyk does anyway. */
const ONLY_VALUES = new Map([
  ["x-amz-acl", ["private", "bucket-owner-full-control"]],
  ["x-amz-bucket-object-lock-enabled", ["false", "False"]],
  ["x-amz-checksum-mode", ["ENABLED"]],
  ["x-amz-checksum-type", ["COMPOSITE", "FULL_OBJECT"]],
  ["x-amz-metadata-directive", ["COPY", "REPLACE"]],
  ["x-amz-object-ownership", ["BucketOwnerEnforced"]],
  ["x-amz-storage-class", ["STANDARD"]],
  ["x-amz-tagging-directive", ["COPY", "REPLACE"]],
]);

/** The JavaScript SDK presigns an upload with the checksum of the body that it does not have. */
const CRC32_OF_NOTHING = "AAAAAA==";

const isHeader = (parameter: string) =>
  /^x-amz-/i.test(parameter) && !PRESIGNING_PARAMETERS.includes(parameter);

/** A presigner moves x-amz-* headers into the query. This moves them back. */
export function withHoisted(headers: Headers, query: Query): Headers {
  const all = { ...headers };
  for (const [parameter, value] of Object.entries(query).filter(([name]) => isHeader(name))) {
    const name = parameter.toLowerCase();
    if ((all[name] ?? value) !== value)
      throw new S3Error("InvalidArgument", `${quoted(name)} is given twice`);
    all[name] = value;
  }
  if (query["x-amz-checksum-crc32"] === CRC32_OF_NOTHING) {
    delete all["x-amz-checksum-crc32"];
    delete all["x-amz-sdk-checksum-algorithm"];
  }
  return all;
}

export function refuseUnsupported(operation: Operation, headers: Headers, query: Query): void {
  const parameters = [operation.subresource, ...(operation.query ?? []), ...PRESIGNING_PARAMETERS];
  for (const [name, value] of Object.entries(query)) {
    if (name === "x-id") {
      if (value !== operation.name) throw notImplemented(`the operation ${quoted(value)} at this address`);
    } else if (!parameters.includes(name) && !isHeader(name)) {
      throw notImplemented(`the subresource or parameter ${quoted(name)} on ${operation.route}`);
    }
  }
  for (const [name, value] of Object.entries(headers)) {
    if (!MEANINGFUL.test(name) || COMMON_HEADERS.includes(name)) continue;
    if (!operation.headers?.includes(name.replace(/^x-amz-meta-.*/, "x-amz-meta-*"))) {
      throw notImplemented(`the header ${quoted(name)} in ${operation.name}`);
    }
    if (ONLY_VALUES.get(name)?.includes(value) === false) throw notImplemented(`${name}: ${quoted(value)}`);
  }
}
