import { NO_CONTENT, quoted } from "../../http/message.ts";
import { findBucket, firstObject, placeholderKey, putPlaceholder, requireBucket } from "../bucket.ts";
import { S3Error } from "../errors.ts";
import type { Operation } from "../operation.ts";
import { PAYLOAD_HEADERS } from "../payload/payload.ts";
import { parseDocument } from "../xml-request.ts";
import { xml } from "../xml-response.ts";

const BUCKET_NAME = /^(?!.*\.\.)[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/;

/** Succeeds also if the bucket exists, as S3 does in us-east-1. */
export const createBucket: Operation = {
  name: "CreateBucket",
  route: "PUT /bucket",
  headers: [...PAYLOAD_HEADERS, "x-amz-acl", "x-amz-bucket-object-lock-enabled", "x-amz-object-ownership"],
  takesBody: true,
  async handle(context) {
    const { bucket, payload, region } = context;
    const body = await payload.document();
    if (body.length > 0) checkLocation(body, region);
    const first = await findBucket(context);
    if (!first && !BUCKET_NAME.test(bucket)) {
      const rule = "3 to 63 of a-z, 0-9, dots and dashes, with a letter or digit at each end";
      throw new S3Error("InvalidBucketName", `a new bucket's name is ${rule}, not ${quoted(bucket)}`);
    }
    if (first?.key !== placeholderKey(bucket)) await putPlaceholder(context);
    return { status: 200, headers: { location: `/${encodeURIComponent(bucket)}`, "content-length": "0" } };
  },
};

export const headBucket: Operation = {
  name: "HeadBucket",
  route: "HEAD /bucket",
  async handle(context) {
    await requireBucket(context);
    return { status: 200, headers: { "x-amz-bucket-region": context.region, "content-length": "0" } };
  },
};

/** A store is in no one region, so a bucket is wherever the client looks for it. */
export const getBucketLocation: Operation = {
  name: "GetBucketLocation",
  route: "GET /bucket",
  subresource: "location",
  async handle(context) {
    await requireBucket(context);
    return xml("LocationConstraint", { "#text": context.region === "us-east-1" ? "" : context.region });
  },
};

export const deleteBucket: Operation = {
  name: "DeleteBucket",
  route: "DELETE /bucket",
  async handle(context) {
    const { store, bucket, signal } = context;
    const first = await requireBucket(context);
    // Through the REST API, even the placeholder's key can be given bytes.
    const held = first.size > 0 ? first : await firstObject(context);
    if (held) throw new S3Error("BucketNotEmpty", `the store still has ${quoted(held.key)}`);
    await store.delete(placeholderKey(bucket), { signal });
    return NO_CONTENT;
  },
};

function checkLocation(body: Uint8Array, region: string): void {
  const configuration = parseDocument(body, "CreateBucketConfiguration", ["LocationConstraint"]);
  const location = configuration.optionalText("LocationConstraint");
  // The AWS CLI says aws-global when it has not been given a region.
  if (!location || location === region || location === "aws-global") return;
  const message = `the location ${quoted(location)} is not the region of the request, ${quoted(region)}`;
  throw new S3Error("IllegalLocationConstraintException", message);
}
