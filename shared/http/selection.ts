/** Conditional and range requests (RFC 9110, sections 13 and 14), as a pure function of one version. */
import type { ByteRange } from "../buckets/bucket.ts";
import type { ObjectInfo } from "../store/types.ts";
import { type ApiRequest, type Headers, quoted } from "./message.ts";

type Version = Pick<ObjectInfo, "size" | "etag" | "modifiedMs">;

export type Selection =
  | { readonly status: 200 | 206; readonly range: ByteRange }
  | { readonly status: 304 }
  | { readonly status: 412 | 416; readonly reason: string };

export const PRECONDITIONS = ["if-match", "if-none-match", "if-modified-since", "if-unmodified-since"];

/** Takes the conditions in the order of section 13.2.2. */
export function select(
  { method, headers }: Pick<ApiRequest, "method" | "headers">,
  version: Version,
): Selection {
  const reason = failedPrecondition(headers, version);
  if (reason) return { status: 412, reason };
  if (isUnchanged(headers, version)) return { status: 304 };
  const { range, "if-range": validator } = headers;
  const ranged = method === "GET" && range !== undefined && stillHolds(validator, version);
  return ranged ? selectRange(range, version.size) : whole(version.size);
}

export const httpDate = (timeMs: number) => new Date(timeMs).toUTCString();

function failedPrecondition(headers: Headers, version: Version): string | undefined {
  const tags = headers["if-match"];
  if (tags !== undefined) {
    return listed(tags, version.etag) ? undefined : `If-Match failed: the ETag is "${version.etag}"`;
  }
  return lastModifiedMs(version) > parseDateMs(headers["if-unmodified-since"])
    ? `If-Unmodified-Since failed: the object was modified on ${httpDate(version.modifiedMs)}`
    : undefined;
}

function isUnchanged(headers: Headers, version: Version): boolean {
  const tags = headers["if-none-match"];
  if (tags !== undefined) return listed(tags.replaceAll('W/"', '"'), version.etag);
  return lastModifiedMs(version) <= parseDateMs(headers["if-modified-since"]);
}

function stillHolds(validator: string | undefined, { etag, modifiedMs }: Version): boolean {
  return validator === undefined || [`"${etag}"`, etag, httpDate(modifiedMs)].includes(validator);
}

/** Strong comparison. A bare ETag counts too, because that is how JSON bodies give it. */
function listed(tags: string, etag: string): boolean {
  return tags.split(",").some((tag) => ["*", `"${etag}"`, etag].includes(tag.trim()));
}

const lastModifiedMs = ({ modifiedMs }: Version) => Math.floor(modifiedMs / 1000) * 1000;

/** HTTP's three date formats. Anything else is NaN, which fails every comparison and so is ignored. */
function parseDateMs(text = ""): number {
  if (/^\w{3,9}, \d\d[ -]\w{3}[ -]\d{2,4} \d\d:\d\d:\d\d GMT$/.test(text)) return Date.parse(text);
  return /^\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/.test(text) ? Date.parse(`${text} GMT`) : Number.NaN;
}

const whole = (size: number): Selection => ({ status: 200, range: { start: 0, end: size } });

/** Another unit, or several ranges, get the whole object, as section 14.2 provides. */
function selectRange(header: string, size: number): Selection {
  if (/^(?!bytes=)[\w-]+=/i.test(header)) return whole(size);
  const specs = /^bytes=(.*)$/is.exec(header)?.[1]?.split(",") ?? [];
  const ranges = specs.filter((spec) => spec.trim()).map((spec) => parseRange(spec.trim(), size));
  if (ranges.length === 0 || !ranges.every((range) => range !== undefined)) {
    const forms = "write bytes=FIRST-LAST, bytes=FIRST- or bytes=-COUNT";
    return { status: 416, reason: `the range ${quoted(header)} is malformed; ${forms}` };
  }
  const [range, ...others] = ranges.filter((range) => range !== "outside");
  if (!range) return { status: 416, reason: `the range ${quoted(header)} is outside the ${size} bytes` };
  return others.length > 0 || size === 0 ? whole(size) : { status: 206, range };
}

function parseRange(spec: string, size: number): ByteRange | "outside" | undefined {
  const [, first, last] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
  if (!first) {
    if (!last) return undefined;
    return Number(last) === 0 ? "outside" : { start: Math.max(0, size - Number(last)), end: size };
  }
  const start = Number(first);
  const end = last ? Number(last) + 1 : Number.POSITIVE_INFINITY;
  if (end <= start) return undefined;
  return start < size ? { start, end: Math.min(end, size) } : "outside";
}
