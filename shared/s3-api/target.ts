/** What a request is addressed to: /BUCKET/KEY?QUERY, or /KEY?QUERY on the host BUCKET.DOMAIN. */

import { escaped } from "../http/escaping.ts";
import { type ApiRequest, quoted } from "../http/message.ts";
import { pairsOf } from "../http/target.ts";
import { S3Error } from "./errors.ts";

export type Query = Readonly<Record<string, string>>;

export interface Address {
  /** Empty for the service itself. */
  readonly bucket: string;
  /** Within the bucket; empty for the bucket itself. */
  readonly key: string;
}

export interface Target extends Address {
  readonly query: Query;
  /** In path style, and still percent-encoded. */
  readonly path: string;
  /** The bucket's URL, as the client would write it. */
  readonly root: string;
}

export function targetOf(
  request: ApiRequest,
  { domain, isSecure }: { readonly domain?: string; readonly isSecure?: boolean },
): Target {
  const { host = "", "x-forwarded-proto": protocol } = request.headers;
  const hosted = bucketInHost(host, domain);
  const path = hosted ? `/${hosted}${request.path}` : request.path;
  const [, bucket = "", key = ""] = /^\/([^/]*)\/?(.*)$/s.exec(path) ?? [];
  const address = { bucket: decoded(bucket), key: decoded(key) };
  if (address.bucket.includes("/") || (bucket === "" && path !== "/")) {
    throw new S3Error("InvalidBucketName", `the path ${quoted(path)} does not start with a bucket's name`);
  }
  const root = `${isSecure || protocol === "https" ? "https" : "http"}://${host}${hosted ? "" : `/${bucket}`}`;
  return { ...address, query: queryOf(request.query), path, root };
}

/** An SDK that is given http://localhost puts the bucket in the host too. */
function bucketInHost(host: string, domain = "localhost"): string | undefined {
  const name = host.toLowerCase().replace(/\.?(:\d+)?$/, "");
  const parent = [domain, "localhost"].find((candidate) => `.${name}`.endsWith(`.${candidate}`));
  const bucket = parent && name.slice(0, -parent.length - 1);
  if (!bucket || /^[\w.-]+$/.test(bucket)) return bucket;
  throw new S3Error("InvalidBucketName", `the host ${quoted(host)} does not start with a bucket's name`);
}

/** The key in the store. With an empty key, it is the prefix of all that the bucket holds. */
export const storeKey = ({ bucket, key }: Address) => `${bucket}/${key}`;

export function decoded(raw: string): string {
  try {
    return decodeURIComponent(raw);
  } catch {
    throw new S3Error("InvalidURI", `${quoted(raw)} is not percent-encoded UTF-8`);
  }
}

/** Percent-encodes all but slashes and RFC 3986's unreserved characters. */
export const encoded = (text: string) => escaped(text).replaceAll("%2F", "/");

function queryOf(raw: string): Query {
  const query: Record<string, string> = Object.create(null);
  for (const [rawName, rawValue] of pairsOf(raw)) {
    const name = decoded(rawName);
    if (name in query) throw new S3Error("InvalidArgument", `the parameter ${quoted(name)} is given twice`);
    query[name] = decoded(rawValue);
  }
  return query;
}
