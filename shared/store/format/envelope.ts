/**
 * How a record is stored: a head line, then its value as JSON, which is `null` for a tombstone.
 *
 *     anyk/1 VERSION BODY-CRC HEAD-CRC
 *
 * The head can be checked alone, so a reader that knows a large record fetches only that. Both checksums
 * are seeded with the record's name, so a misplaced copy fails like a damaged one.
 */
import { crc32 } from "node:zlib";
import { AnykError } from "../../errors.ts";
import { FORMAT_VERSION } from "./marker.ts";

export const MAX_HEAD_BYTES = 128;

const HEAD = /^(anyk\/(\d+) (\S+) ([0-9a-f]{8})) ([0-9a-f]{8})\n/;
const checksum = (name: string, data: string | Uint8Array) =>
  crc32(data, crc32(name)).toString(16).padStart(8, "0");
const viewOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function seal(name: string, version: string, value: unknown): Uint8Array {
  const body = `${JSON.stringify(value)}\n`;
  const head = `anyk/${FORMAT_VERSION} ${version} ${checksum(name, body)}`;
  return Buffer.from(`${head} ${checksum(name, head)}\n${body}`);
}

/** The version of a sound copy, or of a sound head; undefined if it is damaged. */
export function verify(name: string, bytes: Uint8Array, extent: "head" | "whole"): string | undefined {
  const [line, head, format, version, bodySum, headSum] =
    HEAD.exec(viewOf(bytes).toString("latin1", 0, MAX_HEAD_BYTES)) ?? [];
  if (!line || !head || headSum !== checksum(name, head)) return undefined;
  if (Number(format) !== FORMAT_VERSION) {
    throw new AnykError(
      "unsupported-format",
      `a later release of anyk wrote this record, in format ${format}`,
    );
  }
  return extent === "head" || bodySum === checksum(name, bytes.subarray(line.length)) ? version : undefined;
}

/** The value of a copy that has been verified whole. */
export function unseal(bytes: Uint8Array): unknown {
  return JSON.parse(viewOf(bytes).toString("utf8", bytes.indexOf(0x0a) + 1));
}
