/** Checks the checksum of a multipart object from those of its parts, without reading a byte of them. */
import { quoted } from "../../http/message.ts";
import type { Checksum, PartInfo } from "../../store/types.ts";
import { S3Error } from "../errors.ts";
import { base64Digest, hasherOf, headerOf } from "./checksums.ts";

/** Bit-reflected: the top bit is the coefficient of 1. */
interface Crc {
  readonly bits: number;
  readonly polynomial: bigint;
}

interface Summed {
  readonly size: number;
  readonly digest: Buffer;
}

const CRCS: Readonly<Record<string, Crc>> = {
  crc32: { bits: 32, polynomial: 0xedb88320n },
  crc32c: { bits: 32, polynomial: 0x82f63b78n },
  crc64nvme: { bits: 64, polynomial: 0x9a6c9329ac4bc9b5n },
};

/** `type` is COMPOSITE, for a checksum of the parts' checksums, or FULL_OBJECT. Without it, either will do. */
export async function checkJoined(
  { algorithm, base64 }: Checksum,
  type: string | undefined,
  parts: readonly PartInfo[],
): Promise<void> {
  const summed = parts.map(({ part, size, checksum }): Summed => {
    if (checksum?.algorithm === algorithm) return { size, digest: Buffer.from(checksum.base64, "base64") };
    throw new S3Error("InvalidRequest", `part ${part} was uploaded without ${headerOf(algorithm)}`);
  });
  const hasher = hasherOf(algorithm);
  for (const { digest } of summed) hasher.update(digest);
  const composite = await base64Digest(hasher);
  if (type !== "FULL_OBJECT" && [composite, `${composite}-${parts.length}`].includes(base64)) return;
  const crc = CRCS[algorithm];
  if (type !== "COMPOSITE" && crc && base64 === concatenated(crc, summed)) return;
  throw new S3Error("BadDigest", `the parts do not have the ${headerOf(algorithm)} ${quoted(base64)}`);
}

/** For a CRC that starts and ends with all ones, crc(A B) = crc(A) x^(8 |B|) + crc(B). */
function concatenated(crc: Crc, parts: readonly Summed[]): string {
  const shifts = new Map<number, bigint>();
  let sum = 0n;
  for (const { size, digest } of parts) {
    const shift = shifts.get(size) ?? powerOfX(crc, 8 * size);
    shifts.set(size, shift);
    sum = multiply(crc, sum, shift) ^ BigInt(`0x${digest.toString("hex")}`);
  }
  return Buffer.from(sum.toString(16).padStart(crc.bits / 4, "0"), "hex").toString("base64");
}

function powerOfX(crc: Crc, exponent: number): bigint {
  let power = 1n << BigInt(crc.bits - 1);
  for (const bit of exponent.toString(2)) {
    power = multiply(crc, power, power);
    if (bit === "1") power = timesX(crc, power);
  }
  return power;
}

function multiply(crc: Crc, a: bigint, b: bigint): bigint {
  let product = 0n;
  for (let bit = 0n; bit < crc.bits; bit++) product = timesX(crc, product) ^ ((a >> bit) & 1n ? b : 0n);
  return product;
}

const timesX = ({ polynomial }: Crc, value: bigint) => (value >> 1n) ^ (value & 1n ? polynomial : 0n);
