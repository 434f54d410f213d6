/** S3's error codes, and the one place where errors become its responses. */

import { AnykError, type ErrorCode, messageOf } from "../errors.ts";
import type { Headers } from "../http/message.ts";
import { httpDate } from "../http/selection.ts";
import { ConditionFailed } from "../store/conditions.ts";
import { DeleteMarkerFound } from "../store/versions/choose.ts";
import { versionHeaders } from "./versions.ts";
import { type Document, fitsXml, xml } from "./xml-response.ts";

const STATUS_OF = {
  AuthorizationHeaderMalformed: 400,
  AuthorizationQueryParametersError: 400,
  BadDigest: 400,
  BadRequest: 400,
  EntityTooLarge: 400,
  EntityTooSmall: 400,
  IllegalLocationConstraintException: 400,
  IncompleteBody: 400,
  InvalidArgument: 400,
  InvalidBucketName: 400,
  InvalidDigest: 400,
  InvalidPart: 400,
  InvalidPartOrder: 400,
  InvalidPolicyDocument: 400,
  InvalidRequest: 400,
  InvalidTag: 400,
  InvalidURI: 400,
  KeyTooLongError: 400,
  MalformedPOSTRequest: 400,
  MalformedTrailerError: 400,
  MalformedXML: 400,
  MaxMessageLengthExceeded: 400,
  MaxPostPreDataLengthExceededError: 400,
  MetadataTooLarge: 400,
  MissingSecurityHeader: 400,
  RequestHeaderSectionTooLarge: 400,
  RequestTimeout: 400,
  XAmzContentSHA256Mismatch: 400,
  AccessDenied: 403,
  AccessForbidden: 403,
  InvalidAccessKeyId: 403,
  RequestTimeTooSkewed: 403,
  SignatureDoesNotMatch: 403,
  NoSuchBucket: 404,
  NoSuchBucketPolicy: 404,
  NoSuchCORSConfiguration: 404,
  NoSuchKey: 404,
  NoSuchLifecycleConfiguration: 404,
  NoSuchTagSet: 404,
  NoSuchUpload: 404,
  NoSuchVersion: 404,
  NoSuchWebsiteConfiguration: 404,
  ObjectLockConfigurationNotFoundError: 404,
  ReplicationConfigurationNotFoundError: 404,
  ServerSideEncryptionConfigurationNotFoundError: 404,
  MethodNotAllowed: 405,
  BucketNotEmpty: 409,
  MissingContentLength: 411,
  PreconditionFailed: 412,
  InvalidPartNumber: 416,
  InvalidRange: 416,
  InternalError: 500,
  NotImplemented: 501,
  ServiceUnavailable: 503,
  SlowDown: 503,
} as const;

export type S3ErrorCode = keyof typeof STATUS_OF;

/** The failures of the store and the host. Any other is an InternalError. */
const CODE_OF: Partial<Record<ErrorCode, S3ErrorCode>> = {
  "invalid-key": "KeyTooLongError",
  "invalid-part": "InvalidPart",
  "invalid-metadata": "InvalidArgument",
  "invalid-request": "InvalidArgument",
  "incomplete-body": "IncompleteBody",
  "checksum-mismatch": "BadDigest",
  forbidden: "AccessDenied",
  "no-such-key": "NoSuchKey",
  "no-such-version": "NoSuchVersion",
  "too-many-versions": "InvalidRequest",
  "no-such-upload": "NoSuchUpload",
  "precondition-failed": "PreconditionFailed",
  "needs-upgrade": "NotImplemented",
  "too-large": "RequestHeaderSectionTooLarge",
  "write-expired": "RequestTimeout",
  busy: "SlowDown",
  timeout: "ServiceUnavailable",
  unavailable: "ServiceUnavailable",
};

export class S3Error extends Error {
  override readonly name = "S3Error";
  readonly code: S3ErrorCode;
  readonly headers: Headers;

  constructor(code: S3ErrorCode, message: string, headers: Headers = {}) {
    super(message);
    this.code = code;
    this.headers = headers;
  }
}

export const notImplemented = (what: string) =>
  new S3Error("NotImplemented", `anyk does not support ${what}`);

export function errorFields(error: unknown): { Code: S3ErrorCode; Message: string } {
  if (error instanceof ConditionFailed && error.isAbsent)
    return { Code: "NoSuchKey", Message: error.message };
  if (error instanceof DeleteMarkerFound && error.wasAskedFor)
    return { Code: "MethodNotAllowed", Message: error.message };
  const translated = error instanceof AnykError ? CODE_OF[error.code] : undefined;
  return {
    Code: error instanceof S3Error ? error.code : (translated ?? "InternalError"),
    Message: messageOf(error),
  };
}

export function isServerFault(error: unknown): boolean {
  const status = STATUS_OF[errorFields(error).Code];
  return !(error instanceof S3Error) && status >= 500 && status !== STATUS_OF.NotImplemented;
}

export function errorResponse(
  error: unknown,
  { path, requestId }: { readonly path: string; readonly requestId: string },
): Document {
  const fields = { ...errorFields(error), Resource: fitsXml(path) ? path : undefined, RequestId: requestId };
  const headers = { ...headersOf(error), "x-amz-request-id": requestId };
  return { ...xml("Error", fields, headers), status: STATUS_OF[fields.Code] };
}

function headersOf(error: unknown): Headers {
  if (!(error instanceof DeleteMarkerFound)) return error instanceof S3Error ? error.headers : {};
  const { versionId, modifiedMs, wasAskedFor } = error;
  return {
    ...versionHeaders({ versionId, deleteMarker: true }),
    ...(wasAskedFor && { allow: "DELETE", "last-modified": httpDate(modifiedMs) }),
  };
}
