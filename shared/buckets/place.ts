/** What a bucket's URL points to. */
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

export type Place =
  | { readonly kind: "directory"; readonly path: string }
  | { readonly kind: "s3"; readonly bucket: string; readonly prefix: string; readonly endpoint?: string };

/** An S3 key holds 1,024 bytes, and a safe name may take 701. */
export const MAX_PREFIX_BYTES = 321;

/** The message of what it throws completes "the URL ...". It never repeats the URL, which may hold a secret. */
export function parsePlace({ url, endpoint }: { readonly url: string; readonly endpoint?: string }): Place {
  if (/\p{Cc}/u.test(url)) throw new Error("has a control character; write folders with forward slashes");
  if (url !== url.trim()) throw new Error("has a space around it; remove that");
  if (/^file:/i.test(url)) return { kind: "directory", path: parseFolder(url) };
  if (/^s3:\/\//i.test(url)) return { kind: "s3", ...parseS3(url), endpoint };
  if (/^https?:/i.test(url))
    throw new Error('must be "s3://bucket"; the address of a server goes in "endpoint"');
  throw new Error('must start with s3:// or file://, as in "s3://my-bucket" or "file:///mnt/disk"');
}

/** Whether `inner` is `outer` or lies inside it, as far as their spelling tells. */
export function contains(outer: Place, inner: Place): boolean {
  return addressOf(inner).startsWith(addressOf(outer));
}

function addressOf(place: Place): string {
  if (place.kind === "directory") return place.path.endsWith(sep) ? place.path : place.path + sep;
  const server = place.endpoint ? new URL(place.endpoint).href.replace(/\/+$/, "") : "aws";
  return `${server} ${place.bucket}/${place.prefix}`;
}

function parseFolder(url: string): string {
  if (/[?#]|%(?![0-9a-f]{2})|%00/i.test(url))
    throw new Error("must write ? as %3F, # as %23 and % as %25, and hold no %00");
  try {
    // The URL parser would take file:data for /data.
    if (/^file:\/(?!\/*$)/i.test(url)) return resolve(fileURLToPath(url));
  } catch {}
  throw new Error('must be an absolute path after three slashes, as in "file:///mnt/disk"');
}

function parseS3(url: string): { bucket: string; prefix: string } {
  const [bucket = "", ...folders] = url.slice("s3://".length).replace(/\/$/, "").split("/");
  if (!/^[a-z0-9][\w.-]{0,254}$/i.test(bucket)) {
    throw new Error('must name a bucket, as in "s3://my-bucket", with no port, user or password');
  }
  if (!folders.every((folder) => /^(?!\.\.?$)[\w.=-]+$/.test(folder))) {
    throw new Error(
      'must have a prefix of A-Z a-z 0-9 . _ = - and single slashes, as in "s3://my-bucket/anyk"',
    );
  }
  const prefix = folders.map((folder) => `${folder}/`).join("");
  if (prefix.length > MAX_PREFIX_BYTES) {
    throw new Error(
      `has a prefix that leaves no room for long keys; shorten it to ${MAX_PREFIX_BYTES - 1} characters`,
    );
  }
  return { bucket, prefix };
}
