/** What the REST API and the S3 endpoint both say of an object that is read. */
import type { ObjectInfo } from "../store/types.ts";
import type { Headers } from "./message.ts";
import { httpDate, type Selection } from "./selection.ts";

export const quotedEtag = ({ etag }: { readonly etag: string }) => `"${etag}"`;

/** `content` describes the bytes. A 304 repeats only what a cache needs of it. */
export function objectHeaders(
  info: ObjectInfo,
  selection: Exclude<Selection, { reason: string }>,
  content: Headers,
): Headers {
  const version = { etag: quotedEtag(info), "last-modified": httpDate(info.modifiedMs) };
  if (selection.status === 304) {
    const caching = Object.entries(content).filter(([name]) => /^(cache-control|expires)$/.test(name));
    return { ...Object.fromEntries(caching), ...version };
  }
  const { status, range } = selection;
  return {
    ...content,
    ...version,
    "accept-ranges": "bytes",
    // A stored page or SVG gets an origin of its own, and runs no script.
    "content-security-policy": "sandbox",
    "x-content-type-options": "nosniff",
    ...(status === 206 && { "content-range": `bytes ${range.start}-${range.end - 1}/${info.size}` }),
    "content-length": String(range.end - range.start),
  };
}

/** Tells a writer that what it stored is short of shards. */
export const degradedHeader = ({ degraded }: Pick<ObjectInfo, "degraded">): Headers =>
  degraded ? { "anyk-degraded": "true" } : {};

export const versionHeader = ({ versionId }: Pick<ObjectInfo, "versionId">): Headers =>
  versionId ? { "anyk-version": versionId } : {};
