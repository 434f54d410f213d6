import { AnykError } from "../../errors.ts";
import { NO_CONTENT, quoted } from "../../http/message.ts";
import { LIMITS } from "../../limits.ts";
import { DEFAULT_REGION } from "../auth/caller.ts";
import { placeholderKey } from "../buckets.ts";
import { S3Error } from "../errors.ts";
import type { Context, Operation } from "../operation.ts";
import { type Tags, tagsUnder } from "../tags.ts";
import { parseDocument } from "../xml-request.ts";
import { xml } from "../xml-response.ts";

/** What a new bucket's name must not match. One that exists may have any name. */
const BAD_NAMES: readonly (readonly [RegExp, string])[] = [
  [/^(?![a-z0-9.-]{3,63}$)/, "is 3 to 63 of a-z, 0-9, dots and dashes"],
  [/(^|\.)[.-]|[.-](\.|$)/, "has a letter or digit at each end, and on each side of a dot"],
  [/^(\d+\.){3}\d+$/, "does not look like an IP address"],
  [
    /^(xn--|sthree-|amzn-s3-demo-)|(-s3alias|--ol-s3|\.mrap|--x-s3|--table-s3)$/,
    "has no affix that S3 reserves",
  ],
];

/** Succeeds also if the bucket exists, as S3 does in us-east-1. */
export const createBucket: Operation = {
  name: "CreateBucket",
  route: "PUT /bucket",
  takesBody: true,
  async handle(context) {
    const { store, buckets, bucket, payload, region, signal } = context;
    const tags = configuredTags(await payload.document(), region);
    if (tags) store.core.permit.require("destroy", placeholderKey(bucket));
    const first = await buckets.find(context);
    if (!first) checkName(bucket);
    if (first?.key !== placeholderKey(bucket)) await buckets.create(context, tags);
    else if (tags) await store.setTags(first.key, tags, { signal });
    return { status: 200, headers: { location: `/${encodeURIComponent(bucket)}`, "content-length": "0" } };
  },
};

export const headBucket: Operation = {
  name: "HeadBucket",
  route: "HEAD /bucket",
  async handle(context) {
    await context.buckets.require(context);
    return { status: 200, headers: { "x-amz-bucket-region": context.region, "content-length": "0" } };
  },
};

/** A store is in no one region, so a bucket is wherever the client looks for it. */
export const getBucketLocation: Operation = {
  name: "GetBucketLocation",
  route: "GET /bucket",
  subresource: "location",
  async handle(context) {
    await context.buckets.require(context);
    return xml("LocationConstraint", { "#text": context.region === DEFAULT_REGION ? "" : context.region });
  },
};

/** The placeholder goes last, so that a deletion that fails midway leaves nothing to a new bucket of the name. */
export const deleteBucket: Operation = {
  name: "DeleteBucket",
  route: "DELETE /bucket",
  async handle(context) {
    const { store, buckets, cors, bucket, signal } = context;
    const first = await buckets.require(context);
    // Through the REST API, even the placeholder's key can be given bytes.
    const held = first.size > 0 ? first : await buckets.firstVersion(context);
    if (held) throw new S3Error("BucketNotEmpty", `the store still has ${quoted(held.key)}`);
    await Promise.all([
      abortUploads(context),
      cors.replace(bucket, [], signal),
      store.versions.forget(bucket, { signal }),
    ]);
    await buckets.delete(context);
    // One that was begun meanwhile is found here, or its creator finds the bucket gone.
    await abortUploads(context);
    return NO_CONTENT;
  },
};

async function abortUploads({ store, bucket, signal }: Context): Promise<void> {
  for await (const { id, key } of store.uploads.all({ signal })) {
    if (!key.startsWith(placeholderKey(bucket))) continue;
    await store.uploads.abort(id, { signal }).catch((error: unknown) => {
      if (!(error instanceof AnykError && error.code === "no-such-upload")) throw error;
    });
  }
}

function checkName(bucket: string): void {
  const [, rule] = BAD_NAMES.find(([pattern]) => pattern.test(bucket)) ?? [];
  if (rule) throw new S3Error("InvalidBucketName", `a new bucket's name ${rule}, unlike ${quoted(bucket)}`);
}

function configuredTags(body: Uint8Array, region: string): Tags | undefined {
  if (body.length === 0) return undefined;
  const configuration = parseDocument(body, "CreateBucketConfiguration", ["LocationConstraint", "Tags"]);
  const location = configuration.optionalText("LocationConstraint");
  // The AWS CLI says aws-global when it has not been given a region.
  if (location && location !== region && location !== "aws-global") {
    const message = `the location ${quoted(location)} is not the region of the request, ${quoted(region)}`;
    throw new S3Error("IllegalLocationConstraintException", message);
  }
  const tags = configuration.optional("Tags", ["Tag"]);
  return tags && tagsUnder(tags, LIMITS.tags);
}
