/** The algorithms of the x-amz-checksum-* headers, by their names in lower case. */
import { createHash } from "node:crypto";
import { Crc32, Crc32c, Crc64Nvme } from "@aws-sdk/checksums/crc";
import { Xxh3_64, Xxh3_128, Xxh64 } from "@aws-sdk/checksums/xxh";
import { type Headers, quoted } from "../../http/message.ts";
import { isComposite } from "../../store/format/record.ts";
import type { Checksum, Checksumming, Summed } from "../../store/types.ts";
import { notImplemented, S3Error } from "../errors.ts";
import { wordIn } from "../headers.ts";
import type { Fields } from "../xml-response.ts";

export interface Hasher {
  update(bytes: Uint8Array): void;
  digest(): Uint8Array | Promise<Uint8Array>;
}

const HASHERS = new Map<string, () => Hasher>([
  ["crc32", () => new Crc32()],
  ["crc32c", () => new Crc32c()],
  ["crc64nvme", () => new Crc64Nvme()],
  ["md5", () => createHash("md5")],
  ["sha1", () => createHash("sha1")],
  ["sha256", () => createHash("sha256")],
  ["sha512", () => createHash("sha512")],
  ["xxhash64", () => new Xxh64()],
  ["xxhash3", () => new Xxh3_64()],
  ["xxhash128", () => new Xxh3_128()],
]);

export const TYPE_HEADER = "x-amz-checksum-type";
export const ALGORITHMS = [...HASHERS.keys()];
export const headerOf = (algorithm: string) => `x-amz-checksum-${algorithm}`;
export const elementOf = (algorithm: string) => `Checksum${algorithm.toUpperCase()}`;
export const CHECKSUM_HEADERS = ALGORITHMS.map(headerOf);

export function hasherOf(algorithm: string): Hasher {
  const create = HASHERS.get(algorithm);
  if (!create) throw notImplemented(`the checksum ${quoted(algorithm)}`);
  return create();
}

export const base64Digest = async (hasher: Hasher) => Buffer.from(await hasher.digest()).toString("base64");

export function summed(algorithm: string, body: Summed["body"]): Summed {
  let checksum: Checksum | undefined;
  async function* passing() {
    const hasher = hasherOf(algorithm);
    for await (const chunk of body instanceof Uint8Array ? [body] : body) {
      hasher.update(chunk);
      yield chunk;
    }
    checksum = { algorithm, base64: await base64Digest(hasher) };
  }
  return { body: passing(), checksum: () => checksum };
}

/** The algorithm that a request asks the server to use. */
export function algorithmIn({ "x-amz-checksum-algorithm": name }: Headers): string | undefined {
  if (!name) return undefined;
  if (HASHERS.has(name.toLowerCase())) return name.toLowerCase();
  throw new S3Error("InvalidRequest", `the checksum ${quoted(name)} is not one of ${ALGORITHMS.join(", ")}`);
}

export const typeIn = (headers: Headers) => wordIn(headers, TYPE_HEADER, ["COMPOSITE", "FULL_OBJECT"]);
export const typeOf = (checksum?: Checksum): Checksumming["type"] | undefined =>
  checksum && (isComposite(checksum) ? "COMPOSITE" : "FULL_OBJECT");

export function typeHeader(checksum?: Checksum): Headers {
  const type = typeOf(checksum);
  return type ? { [TYPE_HEADER]: type } : {};
}

/** How a listing says which checksum an object has, or an upload will have. */
export const kindFields = (algorithm?: string, type?: string): Fields => ({
  ChecksumAlgorithm: algorithm?.toUpperCase(),
  ChecksumType: type,
});

/** The one checksum that `claimed` finds, if any. */
export function checksumAmong(claimed: (algorithm: string) => string | undefined): Checksum | undefined {
  const [checksum, another] = ALGORITHMS.flatMap((algorithm) => {
    const base64 = claimed(algorithm);
    return base64 === undefined ? [] : [{ algorithm, base64 }];
  });
  if (another) throw severalChecksums();
  return checksum;
}

export const checksumIn = (headers: Headers) =>
  checksumAmong((algorithm) => headers[headerOf(algorithm)] || undefined);
export const severalChecksums = () => new S3Error("InvalidRequest", "give one x-amz-checksum-*, not several");

export const asHeaders = (checksum?: Checksum): Headers =>
  checksum ? { [headerOf(checksum.algorithm)]: checksum.base64 } : {};
export const asFields = (checksum?: Checksum): Fields =>
  checksum ? { [elementOf(checksum.algorithm)]: checksum.base64 } : {};
