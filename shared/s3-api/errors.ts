/** S3's error codes, and the one place where errors become its responses. */

import { AnykError, type ErrorCode, messageOf } from "../errors.ts";
import type { Headers } from "../http/message.ts";
import { type Document, xml } from "./xml-response.ts";

const STATUS_OF = {
  AuthorizationHeaderMalformed: 400,
  AuthorizationQueryParametersError: 400,
  BadDigest: 400,
  EntityTooSmall: 400,
  IllegalLocationConstraintException: 400,
  IncompleteBody: 400,
  InvalidArgument: 400,
  InvalidBucketName: 400,
  InvalidDigest: 400,
  InvalidPart: 400,
  InvalidPartOrder: 400,
  InvalidRequest: 400,
  InvalidURI: 400,
  KeyTooLongError: 400,
  MalformedTrailerError: 400,
  MalformedXML: 400,
  MaxMessageLengthExceeded: 400,
  MetadataTooLarge: 400,
  RequestHeaderSectionTooLarge: 400,
  RequestTimeout: 400,
  XAmzContentSHA256Mismatch: 400,
  AccessDenied: 403,
  InvalidAccessKeyId: 403,
  RequestTimeTooSkewed: 403,
  SignatureDoesNotMatch: 403,
  NoSuchBucket: 404,
  NoSuchKey: 404,
  NoSuchUpload: 404,
  BucketNotEmpty: 409,
  MissingContentLength: 411,
  PreconditionFailed: 412,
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
  "no-such-key": "NoSuchKey",
  "no-such-upload": "NoSuchUpload",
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
  const translated = error instanceof AnykError ? CODE_OF[error.code] : undefined;
  return {
    Code: error instanceof S3Error ? error.code : (translated ?? "InternalError"),
    Message: messageOf(error),
  };
}

export function errorResponse(error: unknown): Document {
  const fields = errorFields(error);
  return {
    ...xml("Error", fields, error instanceof S3Error ? error.headers : {}),
    status: STATUS_OF[fields.Code],
  };
}
