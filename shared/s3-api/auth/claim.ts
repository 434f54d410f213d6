/** What a request says of its own Signature Version 4, in its Authorization header or in a presigned URL. */
import type { Headers } from "../../http/message.ts";
import { notImplemented, S3Error, type S3ErrorCode } from "../errors.ts";
import type { Query } from "../target.ts";

export const ALGORITHM = "AWS4-HMAC-SHA256";
export const UNSIGNED_PAYLOAD = "UNSIGNED-PAYLOAD";
export const PRESIGNING_PARAMETERS: readonly string[] = [
  "X-Amz-Algorithm",
  "X-Amz-Credential",
  "X-Amz-Date",
  "X-Amz-Expires",
  "X-Amz-SignedHeaders",
  "X-Amz-Signature",
];

const MAX_EXPIRES_SECONDS = 7 * 24 * 3600;
const CREDENTIAL = /^(.+)\/((\d{8})\/([\w.-]{0,64})\/s3\/aws4_request)$/;
const TIMESTAMP = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/;

export interface Claim {
  readonly accessKey: string;
  /** DATE/REGION/s3/aws4_request */
  readonly scope: string;
  readonly region: string;
  readonly timestamp: string;
  readonly signedMs: number;
  /** Only a presigned URL has it. */
  readonly expiresMs?: number;
  readonly signedHeaders: readonly string[];
  readonly signature: string;
  /** The body's SHA-256, or a word that says how the body is sent. */
  readonly payloadHash: string;
}

export function claimOf(headers: Headers, query: Query): Claim {
  return headers.authorization ? fromHeader(headers, headers.authorization) : fromQuery(headers, query);
}

/** `code` is the error for one that is malformed. */
export function credentialOf(text: string, code: S3ErrorCode) {
  const [, accessKey, scope, date, region = ""] = CREDENTIAL.exec(text) ?? [];
  if (!accessKey || !scope) throw new S3Error(code, "the Credential must be KEY/DATE/REGION/s3/aws4_request");
  return { accessKey, scope, date, region };
}

function fromHeader(headers: Headers, authorization: string): Claim {
  if (!authorization.startsWith("AWS4-")) {
    throw new S3Error("InvalidArgument", `Authorization must start with ${ALGORITHM} or AWS`);
  }
  if (!authorization.startsWith(`${ALGORITHM} `)) throw otherAlgorithm();
  const payloadHash = headers["x-amz-content-sha256"];
  if (!payloadHash) throw new S3Error("InvalidRequest", "the header x-amz-content-sha256 is missing");
  const field = (name: string) => new RegExp(`[ ,]${name}=([^ ,]+)`).exec(authorization)?.[1];
  const timestamp = headers["x-amz-date"] ?? timestampOf(headers.date);
  if (!timestamp) throw new S3Error("AccessDenied", "the request needs a valid Date or x-amz-date");
  return { ...parsed(field, timestamp, "AuthorizationHeaderMalformed"), payloadHash };
}

function fromQuery(headers: Headers, query: Query): Claim {
  const code = "AuthorizationQueryParametersError";
  const field = (name: string) => query[`X-Amz-${name}`];
  if (!field("Algorithm")) throw new S3Error(code, "X-Amz-Algorithm is missing");
  if (field("Algorithm") !== ALGORITHM) throw otherAlgorithm();
  const seconds = field("Expires") ?? "";
  if (!/^\d+$/.test(seconds) || Number(seconds) > MAX_EXPIRES_SECONDS) {
    throw new S3Error(code, `X-Amz-Expires must be a number of seconds, at most ${MAX_EXPIRES_SECONDS}`);
  }
  const claim = parsed(field, field("Date") ?? "", code);
  const payloadHash = field("Content-Sha256") ?? headers["x-amz-content-sha256"] ?? UNSIGNED_PAYLOAD;
  return { ...claim, expiresMs: claim.signedMs + 1000 * Number(seconds), payloadHash };
}

function parsed(field: (name: string) => string | undefined, timestamp: string, code: S3ErrorCode) {
  const { accessKey, scope, date, region } = credentialOf(field("Credential") ?? "", code);
  const signedMs =
    TIMESTAMP.test(timestamp) && Date.parse(timestamp.replace(TIMESTAMP, "$1-$2-$3T$4:$5:$6Z"));
  if (!signedMs || timestamp.slice(0, 8) !== date) {
    throw new S3Error(code, "X-Amz-Date must be a time such as 20260131T235959Z, on the Credential's date");
  }
  const signedHeaders = field("SignedHeaders")?.split(";");
  const signature = field("Signature");
  if (!signedHeaders || !signature) throw new S3Error(code, "SignedHeaders or Signature is missing");
  return { accessKey, scope, region, timestamp, signedMs, signedHeaders, signature };
}

function timestampOf(httpDate = ""): string {
  return new Date(httpDate).toJSON()?.replace(/[-:]|\.\d+/g, "") ?? "";
}

const otherAlgorithm = () =>
  notImplemented(`this kind of signature; set the client to Signature V4 (${ALGORITHM})`);
