import type { ApiResponse, Headers } from "../../http/message.ts";
import { objectHeaders } from "../../http/object-headers.ts";
import { PRECONDITIONS, select } from "../../http/selection.ts";
import type { ObjectInfo } from "../../store/types.ts";
import { CONTENT_HEADERS } from "../../store/validation.ts";
import { metadataHeaders } from "../attributes.ts";
import { blameBucket } from "../bucket.ts";
import { S3Error } from "../errors.ts";
import type { Context, Operation } from "../operation.ts";
import { type Query, storeKey } from "../target.ts";
import { xml } from "../xml-response.ts";

const READING = {
  query: CONTENT_HEADERS.map((name) => `response-${name}`),
  // The checksum mode asks for a checksum if the object has one, and none has.
  headers: [...PRECONDITIONS, "range", "if-range", "x-amz-checksum-mode"],
};

export const getObject: Operation = {
  name: "GetObject",
  route: "GET /bucket/key",
  ...READING,
  async handle(context) {
    const { store, headers, query, signal } = context;
    const overrides = overridesIn(query);
    const wanted = (info: ObjectInfo) => (info.size > 0 ? rangeOf(headers, info) : undefined);
    const { info, range, body, recycle, cancel } = await store
      .get(storeKey(context), { select: wanted, signal })
      .catch((error) => blameBucket(context, error));
    if (!range) cancel();
    return { ...describe(headers, info, overrides), ...(range && { body, recycle }) };
  },
};

export const headObject: Operation = {
  name: "HeadObject",
  route: "HEAD /bucket/key",
  ...READING,
  handle: async (context) => describe(context.headers, await head(context), overridesIn(context.query)),
};

/** No object can be given tags, but the AWS CLI asks for them before it copies a large one. */
export const getObjectTagging: Operation = {
  name: "GetObjectTagging",
  route: "GET /bucket/key",
  subresource: "tagging",
  async handle(context) {
    await head(context);
    return xml("Tagging", { TagSet: {} });
  },
};

function head(context: Context): Promise<ObjectInfo> {
  const { store, signal } = context;
  return store.head(storeKey(context), { signal }).catch((error) => blameBucket(context, error));
}

/** S3 heeds a range on HEAD too. */
const selectionOf = (headers: Headers, info: ObjectInfo) => select({ method: "GET", headers }, info);

function rangeOf(headers: Headers, info: ObjectInfo) {
  const selection = selectionOf(headers, info);
  return "range" in selection ? selection.range : undefined;
}

function describe(request: Headers, info: ObjectInfo, overrides: Headers): ApiResponse {
  const selection = selectionOf(request, info);
  switch (selection.status) {
    case 412:
      throw new S3Error("PreconditionFailed", selection.reason);
    case 416:
      throw new S3Error("InvalidRange", selection.reason, { "content-range": `bytes */${info.size}` });
  }
  const { status } = selection;
  const content = { "content-type": "binary/octet-stream", ...info.headers, ...overrides };
  const headers = objectHeaders(info, selection, content);
  return { status, headers, encodedHeaders: status === 304 ? {} : metadataHeaders(info) };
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
