/** A bucket's tags are those of its placeholder. */

import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { LIMITS } from "../../limits.ts";
import { placeholderKey } from "../buckets.ts";
import { S3Error } from "../errors.ts";
import { type Context, OK, type Operation } from "../operation.ts";
import { MAX_OBJECT_TAGS, type Tags, taggingDocument, tagsInDocument } from "../tags.ts";
import { storeKey } from "../target.ts";
import { VERSION_ID, versionHeaders } from "../versions.ts";
import { head } from "./read.ts";

const subresource = "tagging";

export const getObjectTagging: Operation = {
  name: "GetObjectTagging",
  route: "GET /bucket/key",
  subresource,
  query: [VERSION_ID],
  async handle(context) {
    const info = await head(context);
    return withVersion(taggingDocument(info.tags), info);
  },
};

export const putObjectTagging: Operation = {
  name: "PutObjectTagging",
  route: "PUT /bucket/key",
  query: [VERSION_ID],
  subresource,
  takesBody: true,
  async handle(context) {
    const tags = tagsInDocument(await context.payload.document(), MAX_OBJECT_TAGS);
    return withVersion(OK, await setTags(context, tags));
  },
};

export const deleteObjectTagging: Operation = {
  name: "DeleteObjectTagging",
  route: "DELETE /bucket/key",
  query: [VERSION_ID],
  subresource,
  async handle(context) {
    return withVersion(NO_CONTENT, await setTags(context, {}));
  },
};

export const getBucketTagging: Operation = {
  name: "GetBucketTagging",
  route: "GET /bucket",
  subresource,
  async handle(context) {
    const { key, tags } = await context.buckets.require(context);
    if (tags && key === placeholderKey(context.bucket)) return taggingDocument(tags);
    throw new S3Error("NoSuchTagSet", "the bucket has no tags");
  },
};

export const putBucketTagging: Operation = {
  name: "PutBucketTagging",
  route: "PUT /bucket",
  subresource,
  takesBody: true,
  async handle(context) {
    const tags = tagsInDocument(await context.payload.document(), LIMITS.tags);
    await context.buckets.keep(context);
    await setTags(context, tags);
    return NO_CONTENT;
  },
};

export const deleteBucketTagging: Operation = {
  name: "DeleteBucketTagging",
  route: "DELETE /bucket",
  subresource,
  async handle(context) {
    await context.buckets.keep(context);
    await setTags(context, {});
    return NO_CONTENT;
  },
};

function setTags(context: Context, tags: Tags) {
  const { store, buckets, query, signal } = context;
  return store
    .setTags(storeKey(context), tags, { versionId: query[VERSION_ID], signal })
    .catch(buckets.blame(context));
}

function withVersion(response: ApiResponse, version: { readonly versionId?: string }): ApiResponse {
  return { ...response, headers: { ...response.headers, ...versionHeaders(version) } };
}
