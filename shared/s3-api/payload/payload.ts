/** A request's body, checked against all that the request says of it. */
import { createHash, hash } from "node:crypto";
import { collectBytes } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import { md5Check } from "../../http/digests.ts";
import { type ApiRequest, type Headers, quoted } from "../../http/message.ts";
import type { Checksum, PutOptions } from "../../store/types.ts";
import type { Caller } from "../auth/caller.ts";
import { UNSIGNED_PAYLOAD } from "../auth/claim.ts";
import { notImplemented, S3Error } from "../errors.ts";
import { type Framing, unchunked } from "./aws-chunked.ts";
import { ALGORITHMS, base64Digest, checksumIn, hasherOf, headerOf, severalChecksums } from "./checksums.ts";

/** Room for 10,000 parts with their checksums, or 1,000 keys with every character escaped. */
const MAX_DOCUMENT_BYTES = 8 * 1024 * 1024;
const SHA256_HEX = /^[0-9a-f]{64}$/i;
const STREAMING = /^STREAMING-(UNSIGNED-PAYLOAD-TRAILER|AWS4-HMAC-SHA256-PAYLOAD(-TRAILER)?)$/;

type Signed = Pick<Caller, "payloadHash" | "signature">;

export class Payload {
  /** The x-amz-checksum-* that the body had, once it has ended. */
  checksum: Checksum | undefined;
  /** Apart from the other checks, because the store computes the MD5 anyway, for its ETag. */
  readonly checkMd5: PutOptions["verify"];
  readonly #body: ApiRequest["body"];
  readonly #sha256: string | undefined;
  readonly #framing: Framing | undefined;
  /** A checksum that comes in the trailer has no value yet. */
  readonly #claimed: { readonly algorithm: string; readonly base64?: string } | undefined;

  /** Throws if the headers make no sense, before the client is asked for any byte. */
  constructor(body: ApiRequest["body"], headers: Headers, signed: Signed) {
    const { payloadHash } = signed;
    this.#body = body;
    try {
      this.checkMd5 = md5Check(headers);
    } catch (error) {
      throw new S3Error("InvalidDigest", messageOf(error));
    }
    this.#sha256 = SHA256_HEX.test(payloadHash) ? payloadHash.toLowerCase() : undefined;
    this.#framing = framingOf(headers, signed);
    this.#claimed = claimedChecksum(headers, this.#framing?.trailer);
  }

  /** That of the x-amz-checksum-* that the body comes with. */
  get algorithm(): string | undefined {
    return this.#claimed?.algorithm;
  }

  /** Throws, in place of ending, unless every check holds but Content-MD5, which is left to `checkMd5`. */
  async *bytes(): AsyncGenerator<Uint8Array> {
    const sha256 = this.#sha256 === undefined ? undefined : createHash("sha256");
    const hasher = this.#claimed && hasherOf(this.#claimed.algorithm);
    let trailing: string | undefined;
    async function* decoded(body: ApiRequest["body"], framing: Framing) {
      trailing = yield* unchunked(body, framing);
    }
    for await (const chunk of this.#framing ? decoded(this.#body, this.#framing) : this.#body) {
      sha256?.update(chunk);
      hasher?.update(chunk);
      yield chunk;
    }
    if (sha256?.digest("hex") !== this.#sha256) {
      throw new S3Error("XAmzContentSHA256Mismatch", "the body is not the one that was signed");
    }
    if (!this.#claimed || !hasher) return;
    const { algorithm, base64: claimed = trailing ?? "" } = this.#claimed;
    const base64 = await base64Digest(hasher);
    if (base64 !== claimed) {
      throw new S3Error(
        "BadDigest",
        `${headerOf(algorithm)} is ${quoted(claimed)}, but the body's is "${base64}"`,
      );
    }
    this.checksum = { algorithm, base64 };
  }

  /** The whole body, with every check made. */
  async document(maxBytes = MAX_DOCUMENT_BYTES): Promise<Buffer> {
    const tooLarge = () =>
      new S3Error("MaxMessageLengthExceeded", `this request's body holds at most ${maxBytes} bytes`);
    const bytes = await collectBytes(this.bytes(), maxBytes, tooLarge);
    this.checkMd5?.(hash("md5", bytes));
    return bytes;
  }
}

function framingOf(headers: Headers, { payloadHash, signature }: Signed): Framing | undefined {
  const { "x-amz-decoded-content-length": length, "x-amz-trailer": trailer } = headers;
  const invalid = (message: string) => new S3Error("InvalidRequest", message);
  if (payloadHash.endsWith("-TRAILER") !== (trailer !== undefined)) {
    throw invalid("x-amz-trailer goes with an x-amz-content-sha256 that ends in -TRAILER");
  }
  if (payloadHash === UNSIGNED_PAYLOAD || SHA256_HEX.test(payloadHash)) {
    const isPlainLength = length === undefined || length === headers["content-length"];
    if (isPlainLength && !headers["content-encoding"]?.includes("aws-chunked")) return undefined;
    throw invalid("an aws-chunked body needs an x-amz-content-sha256 that starts with STREAMING-");
  }
  if (!payloadHash.startsWith("STREAMING-")) {
    throw new S3Error("InvalidArgument", `x-amz-content-sha256 cannot be ${quoted(payloadHash)}`);
  }
  if (!STREAMING.test(payloadHash)) throw notImplemented(`the x-amz-content-sha256 ${quoted(payloadHash)}`);
  if (!signature && !payloadHash.includes("UNSIGNED")) throw invalid("only Signature V4 can sign chunks");
  if (!/^\d+$/.test(length ?? "0")) throw invalid("x-amz-decoded-content-length must be a whole number");
  return {
    sizeBytes: length === undefined ? undefined : Number(length),
    signature: payloadHash.includes("UNSIGNED") ? undefined : signature,
    trailer: trailer?.toLowerCase(),
  };
}

function claimedChecksum(headers: Headers, trailer: string | undefined) {
  const checksum = checksumIn(headers);
  if (trailer === undefined) {
    if (checksum || !headers["x-amz-sdk-checksum-algorithm"]) return checksum;
    throw new S3Error("InvalidRequest", "x-amz-sdk-checksum-algorithm came without a checksum");
  }
  if (checksum) throw severalChecksums();
  const algorithm = ALGORITHMS.find((name) => headerOf(name) === trailer);
  if (!algorithm) throw notImplemented(`the trailer ${quoted(trailer)}`);
  return { algorithm };
}
