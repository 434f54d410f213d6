/** The checksum of a multipart object follows from those of its parts, without reading a byte of them. */
import type { Checksum, Checksumming, PartInfo } from "../../store/types.ts";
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

/** Only a CRC can be of the FULL_OBJECT. A COMPOSITE is the checksum of the parts' checksums. */
export const isCrc = (algorithm: string) => Object.hasOwn(CRCS, algorithm);

export async function joinedChecksum(
  { algorithm, type }: Checksumming,
  parts: readonly PartInfo[],
): Promise<Checksum> {
  const summed = parts.map(({ part, size, checksum }): Summed => {
    if (checksum?.algorithm === algorithm) return { size, digest: Buffer.from(checksum.base64, "base64") };
    throw new S3Error("InvalidRequest", `part ${part} was uploaded without ${headerOf(algorithm)}`);
  });
  if (type === "FULL_OBJECT") {
    const crc = CRCS[algorithm];
    if (crc) return { algorithm, base64: concatenated(crc, summed) };
    throw new S3Error("InvalidRequest", `the ${headerOf(algorithm)} of parts can only be COMPOSITE`);
  }
  const hasher = hasherOf(algorithm);
  for (const { digest } of summed) hasher.update(digest);
  return { algorithm, base64: `${await base64Digest(hasher)}-${parts.length}` };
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
