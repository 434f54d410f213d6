/** Checks AWS Signature Version 2, with which boto3 presigns by default. It covers neither the host nor the body. */

import { createHmac } from "node:crypto";
import type { ApiRequest, Headers } from "../../http/message.ts";
import { isSameSecret } from "../../store/format/key-list.ts";
import { S3Error } from "../errors.ts";
import { withHoisted } from "../headers.ts";
import type { Operation } from "../operation.ts";
import { decoded, encoded, type Query, type Target } from "../target.ts";
import { type Credentials, mismatch, secretOf } from "./keys.ts";
import { checkSkew, checkValidity } from "./time.ts";

/** boto3 repeats the last two, which are signed as headers, in the link. */
export const VERSION_2_PARAMETERS = ["AWSAccessKeyId", "Expires", "Signature", "content-type", "content-md5"];

/** With the operation's subresource, the only parameters that are signed. */
const SIGNED_PARAMETER = /^(partNumber|uploadId|versionId|response-.*)$/;

interface Claim {
  readonly accessKey: string;
  readonly signature: string;
  /** What stands for the time in the signed text. */
  readonly time: string;
}

export const signVersion2 = (secret: string, text: string) =>
  createHmac("sha1", secret).update(text).digest("base64");

export function checkVersion2(
  request: ApiRequest,
  target: Target,
  operation: Operation,
  credentials: Credentials,
  nowMs: number,
): void {
  const { query } = target;
  const headers = withHoisted(request.headers, query);
  const claim = "AWSAccessKeyId" in query ? fromQuery(query, nowMs) : fromHeader(headers, nowMs);
  const secret = secretOf(credentials, claim.accessKey);
  const amazons = Object.keys(headers)
    .filter((name) => name.startsWith("x-amz-"))
    .sort()
    .map((name) => `${name}:${headers[name]?.trim()}`);
  const lines = [request.method, headers["content-md5"], headers["content-type"], claim.time, ...amazons];
  // With a line break in it, a header from the query could pass for two.
  if (amazons.some((line) => line.includes("\n"))) throw mismatch("the request");
  const signs = (path: string) =>
    isSameSecret(
      claim.signature,
      signVersion2(secret, [...lines, path + signed(query, operation)].join("\n")),
    );
  if (!spellingsOf(target).some(signs)) throw mismatch("the request");
}

function fromQuery(query: Query, nowMs: number): Claim {
  const { AWSAccessKeyId: accessKey, Signature: signature, Expires: time = "" } = query;
  if (!accessKey || !signature || !/^\d{1,12}$/.test(time)) {
    throw new S3Error("AccessDenied", "a link needs AWSAccessKeyId, Signature, and Expires in seconds");
  }
  checkValidity({ expiresMs: 1000 * Number(time) }, nowMs);
  return { accessKey, signature, time };
}

function fromHeader(
  { authorization = "", date = "", "x-amz-date": amazonDate }: Headers,
  nowMs: number,
): Claim {
  const [, accessKey, signature] = /^AWS ([^:]+):(\S+)$/.exec(authorization) ?? [];
  if (!accessKey || !signature)
    throw new S3Error("InvalidArgument", "Authorization must be AWS KEY:SIGNATURE");
  const signedMs = Date.parse(amazonDate ?? date);
  if (!(signedMs >= 0)) throw new S3Error("AccessDenied", "the request needs a valid Date or x-amz-date");
  checkSkew(signedMs, nowMs);
  return { accessKey, signature, time: amazonDate === undefined ? date : "" };
}

/** Paths that name the same thing, of which clients sign one or another. */
function spellingsOf({ bucket, key, path }: Target): string[] {
  if (key) return [path, encoded(decoded(path))];
  return bucket ? [`/${encoded(bucket)}`, `/${encoded(bucket)}/`] : [path];
}

function signed(query: Query, { subresource }: Operation): string {
  const pairs = Object.keys(query)
    .filter((name) => SIGNED_PARAMETER.test(name) || (name === subresource && name !== "list-type"))
    .sort()
    .map((name) => (query[name] ? `${name}=${query[name]}` : name));
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}
