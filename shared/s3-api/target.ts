/** What a request is addressed to: /BUCKET/KEY?QUERY. */

import { escaped } from "../http/escaping.ts";
import { type ApiRequest, quoted } from "../http/message.ts";
import { pairsOf } from "../http/target.ts";
import { notImplemented, S3Error } from "./errors.ts";

export type Query = Readonly<Record<string, string>>;

export interface Address {
  /** Empty for the service itself. */
  readonly bucket: string;
  /** Within the bucket; empty for the bucket itself. */
  readonly key: string;
}

export interface Target extends Address {
  readonly query: Query;
}

export function targetOf({ path, query, headers }: ApiRequest): Target {
  // An SDK that is given http://localhost does this. Its key's first segment must not pass for the bucket.
  if (/\.localhost(:\d+)?$/i.test(headers.host ?? "")) {
    throw notImplemented("a bucket in the host name; use 127.0.0.1, or set the client to path style");
  }
  const [, bucket = "", key = ""] = /^\/([^/]*)\/?(.*)$/s.exec(path) ?? [];
  const address = { bucket: decoded(bucket), key: decoded(key) };
  if (address.bucket.includes("/") || (bucket === "" && path !== "/")) {
    throw new S3Error("InvalidBucketName", `the path ${quoted(path)} does not start with a bucket's name`);
  }
  return { ...address, query: queryOf(query) };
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
