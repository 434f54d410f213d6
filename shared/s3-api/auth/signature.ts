/** Checks AWS Signature Version 4, for one pair of keys and any region. */

import { createHmac, hash } from "node:crypto";
import { getCanonicalHeaders, getCanonicalQuery } from "@smithy/signature-v4";
import { type ApiRequest, type Headers, quoted } from "../../http/message.ts";
import { isSameSecret } from "../../store/format/key-list.ts";
import { S3Error } from "../errors.ts";
import { decoded, encoded, type Query } from "../target.ts";
import { ALGORITHM, type Claim, claimOf } from "./claim.ts";
import { type Credentials, mismatch, secretOf } from "./keys.ts";
import { checkSkew, checkValidity } from "./time.ts";

const EMPTY_SHA256 = hash("sha256", "");
/** The first is covered in another way, and the second is added by CloudFront. */
const MAY_BE_UNSIGNED = ["x-amz-content-sha256", "x-amz-cf-id"];

/** The signature of a request, and those of its chunks, each of which covers the one before. */
export class Signature {
  readonly claim: Claim;
  readonly #key: string | Buffer;
  #previous: string;

  /** Throws unless the request is signed with these credentials, and is good at this time. */
  constructor(request: ApiRequest, query: Query, credentials: Credentials, nowMs: number) {
    const claim = claimOf(request.headers, query);
    const secret = secretOf(credentials, claim.accessKey);
    const { signedMs, expiresMs } = claim;
    if (expiresMs === undefined) checkSkew(signedMs, nowMs);
    else checkValidity({ signedMs, expiresMs }, nowMs);
    checkCoverage(claim, request.headers);
    this.claim = claim;
    this.#key = signingKey(secret, claim.scope);
    this.#previous = claim.signature;

    const signs = (path: string) =>
      this.#matches(
        claim.signature,
        ALGORITHM,
        hash("sha256", canonical({ ...request, path }, query, claim)),
      );
    // Some clients sign the path as they send it, and others in its normal form. Both name the same key.
    if (!signs(request.path) && !signs(encoded(decoded(request.path)))) throw mismatch("the request");
  }

  checkChunk(offered: string, sha256Hex: string): void {
    if (!this.#matches(offered, `${ALGORITHM}-PAYLOAD`, this.#previous, EMPTY_SHA256, sha256Hex)) {
      throw mismatch("a chunk");
    }
    this.#previous = offered;
  }

  /** `lines` is the trailer without its signature, as `name:value\n` for each header. */
  checkTrailer(offered: string, lines: string): void {
    if (!this.#matches(offered, `${ALGORITHM}-TRAILER`, this.#previous, hash("sha256", lines))) {
      throw mismatch("the trailer");
    }
  }

  #matches(offered: string, algorithm: string, ...hashes: string[]): boolean {
    const expected = hmac(
      this.#key,
      [algorithm, this.claim.timestamp, this.claim.scope, ...hashes].join("\n"),
    );
    return isSameSecret(offered, expected.toString("hex"));
  }
}

/** Otherwise whoever holds a link to upload could add x-amz-copy-source, and get any object. */
function checkCoverage({ signedHeaders }: Claim, headers: Headers): void {
  const amazons = Object.keys(headers).filter(
    (name) => name.startsWith("x-amz-") && !MAY_BE_UNSIGNED.includes(name),
  );
  const unsigned = ["host", ...amazons].find((name) => !signedHeaders.includes(name));
  if (unsigned) throw new S3Error("AccessDenied", `the header ${quoted(unsigned)} must be signed`);
}

function canonical({ method, path, headers }: ApiRequest, query: Query, claim: Claim): string {
  const { signedHeaders, payloadHash } = claim;
  const signed = Object.fromEntries(Object.entries(headers).filter(([name]) => signedHeaders.includes(name)));
  const request = { protocol: "", hostname: "", method, path, query, headers: signed };
  const values = new Map(Object.entries(getCanonicalHeaders(request, undefined, new Set(signedHeaders))));
  const lines = signedHeaders.map((name) => `${name}:${values.get(name) ?? ""}\n`).join("");
  return [method, path, getCanonicalQuery(request), lines, signedHeaders.join(";"), payloadHash].join("\n");
}

const hmac = (key: string | Buffer, text: string) => createHmac("sha256", key).update(text).digest();

const signingKey = (secret: string, scope: string) =>
  scope.split("/").reduce<string | Buffer>(hmac, `AWS4${secret}`);

export const signVersion4 = (secret: string, scope: string, text: string) =>
  hmac(signingKey(secret, scope), text).toString("hex");
