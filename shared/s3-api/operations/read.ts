import type { ApiResponse, Headers } from "../../http/message.ts";
import { objectHeaders } from "../../http/object-headers.ts";
import { type Selection, select } from "../../http/selection.ts";
import type { Checksum, ObjectInfo } from "../../store/types.ts";
import { CONTENT_HEADERS } from "../../store/validation.ts";
import { metadataHeaders } from "../attributes.ts";
import { encryptionOf } from "../encryption.ts";
import { S3Error } from "../errors.ts";
import type { Context, Operation } from "../operation.ts";
import { asHeaders, typeHeader } from "../payload/checksums.ts";
import { type Query, storeKey } from "../target.ts";
import { VERSION_ID, versionHeaders } from "../versions.ts";
import { partNumberIn } from "./uploads.ts";

const QUERY = ["partNumber", VERSION_ID, ...CONTENT_HEADERS.map((name) => `response-${name}`)];

/** What a request asks of whichever version it finds. */
interface Wish {
  readonly headers: Headers;
  readonly part: number | undefined;
  readonly overrides: Headers;
}

export const getObject: Operation = {
  name: "GetObject",
  route: "GET /bucket/key",
  query: QUERY,
  async handle(context) {
    const { store, buckets, signal } = context;
    const wish = wishOf(context);
    const wanted = (info: ObjectInfo) => {
      const selection = selectionOf(wish, info);
      return "range" in selection && selection.range.end > selection.range.start
        ? selection.range
        : undefined;
    };
    const { info, range, body, recycle, cancel } = await store
      .get(storeKey(context), { select: wanted, versionId: context.query[VERSION_ID], signal })
      .catch(buckets.blame(context));
    if (!range) cancel();
    return { ...describe(wish, info), ...(range && { body, recycle }) };
  },
};

export const headObject: Operation = {
  name: "HeadObject",
  route: "HEAD /bucket/key",
  query: QUERY,
  handle: async (context) => describe(wishOf(context), await head(context)),
};

export function head(context: Context): Promise<ObjectInfo> {
  const { store, buckets, signal } = context;
  return store
    .head(storeKey(context), { versionId: context.query[VERSION_ID], signal })
    .catch(buckets.blame(context));
}

function wishOf({ headers: { range, ...others }, query }: Context): Wish {
  const part = "partNumber" in query ? partNumberIn(query) : undefined;
  if (part && range) throw new S3Error("InvalidRequest", "a read takes a Range or a partNumber, not both");
  // S3 ignores a range that it cannot parse.
  const [isParsed, first, last] = /^bytes=(?:(\d+)-(\d*)|-\d+)$/i.exec(range ?? "") ?? [];
  const isSound = range && isParsed && !(last && Number(last) < Number(first));
  return { headers: isSound ? { ...others, range } : others, part, overrides: overridesIn(query) };
}

/** S3 heeds a range on HEAD too. An object that came whole is its own first part. */
function selectionOf({ headers, part }: Wish, info: ObjectInfo): Selection {
  const selection = select({ method: "GET", headers }, info);
  if (part === undefined || selection.status !== 200) return selection;
  const sizes = info.parts?.map(({ size }) => size) ?? [info.size];
  const size = sizes[part - 1];
  if (size === undefined) throw new S3Error("InvalidPartNumber", `the object's last part is ${sizes.length}`);
  const start = sizes.slice(0, part - 1).reduce((sum, earlier) => sum + earlier, 0);
  // Content-Range cannot describe no bytes.
  return { status: size > 0 ? 206 : 200, range: { start, end: start + size } };
}

function describe(wish: Wish, info: ObjectInfo): ApiResponse {
  const selection = selectionOf(wish, info);
  const content = { "content-type": "binary/octet-stream", ...info.headers, ...wish.overrides };
  switch (selection.status) {
    case 412:
      throw new S3Error("PreconditionFailed", selection.reason);
    case 416:
      throw new S3Error("InvalidRange", selection.reason, { "content-range": `bytes */${info.size}` });
    case 304:
      return {
        status: 304,
        headers: { ...objectHeaders(info, selection, content), ...versionHeaders(info) },
      };
  }
  const { status, range } = selection;
  const wantsChecksum = wish.headers["x-amz-checksum-mode"]?.toUpperCase() === "ENABLED";
  const checksum = wantsChecksum ? checksumOf(info, wish.part, range.end - range.start) : undefined;
  const headers = {
    ...objectHeaders(info, selection, content),
    ...encryptionOf(info),
    ...versionHeaders(info),
    ...(checksum && { ...asHeaders(checksum), ...typeHeader(info.checksum) }),
    ...(wish.part && info.parts && { "x-amz-mp-parts-count": String(info.parts.length) }),
    ...(info.tags && { "x-amz-tagging-count": String(Object.keys(info.tags).length) }),
  };
  return { status, headers, encodedHeaders: metadataHeaders(info) };
}

/** Only one that is true of the bytes that are sent, since SDKs hold those to it. */
function checksumOf(info: ObjectInfo, part: number | undefined, sentBytes: number): Checksum | undefined {
  const { checksum, parts, size } = info;
  if (part === undefined || !parts) return sentBytes === size ? checksum : undefined;
  const base64 = parts[part - 1]?.base64;
  return checksum && base64 ? { algorithm: checksum.algorithm, base64 } : undefined;
}

function overridesIn(query: Query): Headers {
  const overrides: Record<string, string> = {};
  for (const name of CONTENT_HEADERS) {
    const value = query[`response-${name}`];
    if (value === undefined) continue;
    if (/\p{Cc}/u.test(value))
      throw new S3Error("InvalidArgument", `response-${name} has a control character`);
    overrides[name] = value;
  }
  return overrides;
}
