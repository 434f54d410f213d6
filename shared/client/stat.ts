import { keyPath } from "../http/escaping.ts";
import { decodeHeaderText } from "../http/header-text.ts";
import { META_PREFIX } from "../http/message.ts";
import { foreign, type Reply } from "./reply.ts";
import type { Transport } from "./transport.ts";

export interface ObjectStat {
  readonly key: string;
  readonly size: number;
  readonly etag: string;
  /** ISO 8601, to the second. */
  readonly modified: string;
  /** Absent unless the key has versions. */
  readonly versionId?: string;
  readonly code: string;
  /** The code that was asked for, while an outage has left the object in a narrower one. */
  readonly wantedCode?: string;
  readonly contentType: string;
  /** Such as `gzip`. The bytes are given as they were stored. */
  readonly contentEncoding?: string;
  readonly metadata: Readonly<Record<string, string>>;
}

export async function stat(
  transport: Transport,
  key: string,
  signal?: AbortSignal,
  version?: string,
): Promise<ObjectStat> {
  return statOf(
    key,
    await transport.send({ method: "HEAD", path: keyPath("/objects", key), query: { version }, signal }),
  );
}

export function statOf(key: string, reply: Reply): ObjectStat {
  const { etag, "anyk-size": size, "anyk-code": code, "anyk-wanted-code": wantedCode } = reply.headers;
  const {
    "last-modified": modified,
    "content-encoding": encoding,
    "anyk-version": versionId,
  } = reply.headers;
  if (!etag || !size || !code || !modified) throw foreign(reply);
  const metadata = Object.entries(reply.headers)
    .filter(([name]) => name.startsWith(META_PREFIX))
    .map(([name, value]) => [name.slice(META_PREFIX.length), decodeHeaderText(value)]);
  return {
    key,
    size: Number(size),
    etag: etag.replace(/^W\/|"/g, ""),
    modified: new Date(modified).toISOString(),
    ...(versionId && { versionId }),
    code,
    ...(wantedCode && { wantedCode }),
    contentType: decodeHeaderText(reply.headers["content-type"] ?? ""),
    ...(encoding && { contentEncoding: decodeHeaderText(encoding) }),
    metadata: Object.fromEntries(metadata),
  };
}
