/** Checks a request's signature, of whichever kind. */
import type { ApiRequest } from "../../http/message.ts";
import { S3Error } from "../errors.ts";
import type { Operation } from "../operation.ts";
import type { Target } from "../target.ts";
import { PRESIGNING_PARAMETERS, UNSIGNED_PAYLOAD } from "./claim.ts";
import type { Credentials } from "./keys.ts";
import { Signature } from "./signature.ts";
import { checkVersion2, VERSION_2_PARAMETERS } from "./version-2.ts";

/** What a signature says of its request. */
export interface Caller {
  readonly region: string;
  /** The body's SHA-256, or a word that says how the body is sent. */
  readonly payloadHash: string;
  /** Only Version 4 can sign a body's chunks. */
  readonly signature?: Signature;
}

/** S3's region wherever none is named. */
export const DEFAULT_REGION = "us-east-1";

export const isSigningParameter = (name: string, query: Target["query"]) =>
  PRESIGNING_PARAMETERS.includes(name) || ("AWSAccessKeyId" in query && VERSION_2_PARAMETERS.includes(name));

/** Throws unless the request is signed with these credentials, and is good at this time. */
export function callerOf(
  request: ApiRequest,
  target: Target,
  operation: Operation,
  credentials: Credentials,
  nowMs: number,
): Caller {
  const { headers } = request;
  const plain = { region: DEFAULT_REGION, payloadHash: headers["x-amz-content-sha256"] ?? UNSIGNED_PAYLOAD };
  if (operation.unsigned) return plain;
  const isLink2 = "AWSAccessKeyId" in target.query;
  const isLink4 = PRESIGNING_PARAMETERS.some((name) => name in target.query);
  const ways = [isLink2, isLink4, Boolean(headers.authorization)].filter(Boolean).length;
  if (ways === 0) throw new S3Error("AccessDenied", "the request is not signed");
  if (ways > 1) {
    throw new S3Error("InvalidArgument", "a request is signed once, in its Authorization header or its URL");
  }
  if (isLink2 || headers.authorization?.startsWith("AWS ")) {
    checkVersion2(request, target, operation, credentials, nowMs);
    return plain;
  }
  const signature = new Signature(request, target.query, credentials, nowMs);
  return { region: signature.claim.region, payloadHash: signature.claim.payloadHash, signature };
}
