/** Every operation that the endpoint has, and which of them a request means. */
import type { Headers } from "../http/message.ts";
import { notImplemented } from "./errors.ts";
import type { Operation } from "./operation.ts";
import { createBucket, deleteBucket, getBucketLocation, headBucket } from "./operations/buckets.ts";
import { completeMultipartUpload } from "./operations/complete-upload.ts";
import { COPY_SOURCE, copyObject, uploadPartCopy } from "./operations/copy.ts";
import { deleteObject, deleteObjects } from "./operations/delete.ts";
import { listBuckets } from "./operations/list-buckets.ts";
import { listObjects, listObjectsV2 } from "./operations/list-objects.ts";
import { listMultipartUploads } from "./operations/list-uploads.ts";
import { getObject, getObjectTagging, headObject } from "./operations/read.ts";
import { abortMultipartUpload, createMultipartUpload, listParts } from "./operations/uploads.ts";
import { putObject, uploadPart } from "./operations/write.ts";
import type { Target } from "./target.ts";

/** The first that fits is taken, so each comes before any plainer one on its route. */
const OPERATIONS: readonly Operation[] = [
  listBuckets,
  createBucket,
  headBucket,
  deleteBucket,
  getBucketLocation,
  listMultipartUploads,
  listObjectsV2,
  listObjects,
  deleteObjects,
  createMultipartUpload,
  uploadPartCopy,
  uploadPart,
  listParts,
  completeMultipartUpload,
  abortMultipartUpload,
  copyObject,
  putObject,
  getObjectTagging,
  getObject,
  headObject,
  deleteObject,
];

export function operationFor(method: string, { bucket, key, query }: Target, headers: Headers): Operation {
  const route = `${method} ${key ? "/bucket/key" : bucket ? "/bucket" : "/"}`;
  const operation = OPERATIONS.find(
    (candidate) =>
      candidate.route === route &&
      (!candidate.subresource || candidate.subresource in query) &&
      (!candidate.headers?.includes(COPY_SOURCE) || COPY_SOURCE in headers),
  );
  if (!operation) throw notImplemented(`this operation on ${route}`);
  return operation;
}
