/** Checks AWS Signature Version 4, for one pair of keys and any region. */
import { createHmac, hash, timingSafeEqual } from "node:crypto";
import { getCanonicalHeaders, getCanonicalQuery } from "@smithy/signature-v4";
import { type ApiRequest, type Headers, quoted } from "../../http/message.ts";
import { S3Error } from "../errors.ts";
import { decoded, encoded, type Query } from "../target.ts";
import { isoDate } from "../xml-response.ts";
import { ALGORITHM, type Claim, claimOf } from "./claim.ts";

const MAX_SKEW_MS = 15 * 60_000;
const EMPTY_SHA256 = hash("sha256", "");

export interface Credentials {
  readonly accessKey: string;
  readonly secretKey: string;
}

/** The signature of a request, and those of its chunks, each of which covers the one before. */
export class Signature {
  readonly claim: Claim;
  readonly #key: string | Buffer;
  #previous: string;

  /** Throws unless the request is signed with these credentials, and is good at this time. */
  constructor(request: ApiRequest, query: Query, { accessKey, secretKey }: Credentials, nowMs: number) {
    const claim = claimOf(request.headers, query);
    if (claim.accessKey !== accessKey) {
      throw new S3Error(
        "InvalidAccessKeyId",
        `${quoted(claim.accessKey)} is not this server's ANYK_ACCESS_KEY`,
      );
    }
    checkTime(claim, nowMs);
    checkCoverage(claim, request.headers);
    this.claim = claim;
    this.#key = claim.scope.split("/").reduce<string | Buffer>(hmac, `AWS4${secretKey}`);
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
    return /^[0-9a-f]{64}$/.test(offered) && timingSafeEqual(Buffer.from(offered, "hex"), expected);
  }
}

function checkTime({ signedMs, expiresMs }: Claim, nowMs: number): void {
  const clock = () => `the server's time is ${isoDate(nowMs)}`;
  if (expiresMs === undefined) {
    if (Math.abs(nowMs - signedMs) <= MAX_SKEW_MS) return;
    throw new S3Error(
      "RequestTimeTooSkewed",
      `the request was signed at ${isoDate(signedMs)}, and ${clock()}`,
    );
  }
  if (nowMs > expiresMs) {
    throw new S3Error(
      "AccessDenied",
      `Request has expired: it was good until ${isoDate(expiresMs)}, and ${clock()}`,
    );
  }
  if (signedMs - nowMs > MAX_SKEW_MS) {
    throw new S3Error(
      "AccessDenied",
      `Request is not valid yet: it is dated ${isoDate(signedMs)}, and ${clock()}`,
    );
  }
}

/** Otherwise whoever holds a link to upload could add x-amz-copy-source, and get any object. */
function checkCoverage({ signedHeaders }: Claim, headers: Headers): void {
  const amazons = Object.keys(headers).filter(
    (name) => name.startsWith("x-amz-") && name !== "x-amz-content-sha256",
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

const mismatch = (what: string) =>
  new S3Error(
    "SignatureDoesNotMatch",
    `${what} was altered, or not signed with this server's ANYK_SECRET_KEY`,
  );
