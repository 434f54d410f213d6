/** Every operation that the endpoint has, and which of them a request means. */

import type { Headers } from "../http/message.ts";
import { notImplemented, S3Error } from "./errors.ts";
import type { Need, Operation } from "./operation.ts";
import { createBucket, deleteBucket, getBucketLocation, headBucket } from "./operations/buckets.ts";
import { completeMultipartUpload } from "./operations/complete-upload.ts";
import { COPY_SOURCE, copyObject, uploadPartCopy } from "./operations/copy.ts";
import { deleteBucketCors, getBucketCors, preflights, putBucketCors } from "./operations/cors.ts";
import { deleteObject, deleteObjects } from "./operations/delete.ts";
import { fixedSettings } from "./operations/fixed-settings.ts";
import { deleteBucketLifecycle, getBucketLifecycle, putBucketLifecycle } from "./operations/lifecycle.ts";
import { listBuckets } from "./operations/list-buckets.ts";
import { listObjects, listObjectsV2 } from "./operations/list-objects.ts";
import { listMultipartUploads } from "./operations/list-uploads.ts";
import { getObjectAttributes } from "./operations/object-attributes.ts";
import { postObject } from "./operations/post-object.ts";
import { getObject, headObject } from "./operations/read.ts";
import {
  deleteBucketTagging,
  deleteObjectTagging,
  getBucketTagging,
  getObjectTagging,
  putBucketTagging,
  putObjectTagging,
} from "./operations/tagging.ts";
import { abortMultipartUpload, createMultipartUpload, listParts } from "./operations/uploads.ts";
import { getBucketVersioning, listObjectVersions, putBucketVersioning } from "./operations/versioning.ts";
import { putObject, uploadPart } from "./operations/write.ts";
import type { Target } from "./target.ts";

interface Group extends Need {
  readonly operations: readonly Operation[];
}

const fixedAt = (route: RegExp) => fixedSettings.filter((setting) => route.test(setting.route));

/** An operation is served only if it stands here, under what it needs. The order decides nothing. */
const GROUPS: readonly Group[] = [
  {
    access: "see",
    on: "some-of-bucket",
    operations: [
      listBuckets,
      headBucket,
      getBucketLocation,
      getBucketVersioning,
      ...fixedAt(/^GET \/bucket$/),
      ...preflights,
    ],
  },
  {
    access: "read",
    on: "target",
    operations: [
      getObject,
      headObject,
      getObjectAttributes,
      getObjectTagging,
      listParts,
      getBucketTagging,
      getBucketCors,
      getBucketLifecycle,
      ...fixedAt(/^GET \/bucket\/key$/),
    ],
  },
  {
    access: "read",
    on: "prefix",
    operations: [listObjects, listObjectsV2, listObjectVersions, listMultipartUploads],
  },
  {
    access: "append",
    on: "target",
    operations: [
      putObject,
      copyObject,
      deleteObject,
      createMultipartUpload,
      uploadPart,
      uploadPartCopy,
      completeMultipartUpload,
      abortMultipartUpload,
    ],
  },
  // Tools create the bucket before they write to it. The others name their keys in the body.
  { access: "append", on: "some-of-bucket", operations: [createBucket, postObject, deleteObjects] },
  {
    access: "destroy",
    on: "target",
    operations: [
      putObjectTagging,
      deleteObjectTagging,
      deleteBucket,
      putBucketTagging,
      deleteBucketTagging,
      putBucketCors,
      deleteBucketCors,
      putBucketVersioning,
      putBucketLifecycle,
      deleteBucketLifecycle,
      ...fixedAt(/^(?!GET )/),
    ],
  },
];

const isCopy = ({ headers }: Operation) => headers?.includes(COPY_SOURCE) === true;
const specificity = (operation: Operation) => (operation.subresource ? 2 : 0) + (isCopy(operation) ? 1 : 0);

/** The first that fits is taken. */
export const OPERATIONS: readonly (Operation & Need)[] = GROUPS.flatMap(({ operations, ...need }) =>
  operations.map((operation) => ({ ...operation, ...need })),
).sort((a, b) => specificity(b) - specificity(a));

export function operationFor(
  method: string,
  { bucket, key, query }: Target,
  headers: Headers,
): Operation & Need {
  const route = `${method} ${key ? "/bucket/key" : bucket ? "/bucket" : "/"}`;
  const operation = OPERATIONS.find(
    (candidate) =>
      candidate.route === route &&
      (!candidate.subresource || candidate.subresource in query) &&
      (!isCopy(candidate) || COPY_SOURCE in headers),
  );
  if (operation) return operation;
  if (Object.keys(query).length > 0) throw notImplemented(`this operation on ${route}`);
  throw new S3Error("MethodNotAllowed", `S3 has no ${route}`);
}
