/**
 * How one bucket's copy of a record is stored. In format 1 it is a head line and the value. Format 2 puts
 * a line between them, which is empty until the record has seen a compare-and-swap:
 *
 *     anyk/2 VERSION BODY-CRC HEAD-CRC
 *     {"promised": BALLOT, "accepted": {...}, "valueBytes": LENGTH}
 *     VALUE
 *     ACCEPTED VALUE
 *
 * Both checksums are seeded with the record's name, so a misplaced copy fails like a damaged one.
 */
import { crc32 } from "node:zlib";
import { AnykError } from "../../errors.ts";
import { FORMAT_VERSION } from "./marker.ts";

/** A version of a record, with its value as `encodeValue` gives it. */
export interface Sealed {
  readonly version: string;
  readonly payload: Uint8Array;
}

/** The requests whose swaps took effect, by which one that lost its answers finds out. */
export interface Winners {
  /** The latest of them, oldest first: each request's id, and the time of the ballot that proposed it. */
  readonly winners: readonly (readonly [id: string, ballotMs: number])[];
  /** The time of the last one that was dropped from the list. */
  readonly forgottenMs?: number;
}

/** What the proposer of a ballot asks the voters to accept. */
export interface Proposal extends Winners {
  readonly ballot: string;
  readonly version: string;
  /** Kept only while `version` is above that of the copy which holds it. */
  readonly payload?: Uint8Array;
}

/** The latest plain write that a voter has seen, and beside it the voter's state in the ballots of swaps. */
export interface Envelope extends Sealed {
  /** It accepts no proposal of a lower ballot. */
  readonly promised?: string;
  readonly accepted?: Proposal;
}

const MAX_HEAD_BYTES = 128;
const NEWLINE = 0x0a;
const HEAD = /^(anyk\/(\d+) (\S+) ([0-9a-f]{8})) ([0-9a-f]{8})\n/;

const checksum = (name: string, data: string | Uint8Array) =>
  crc32(data, crc32(name)).toString(16).padStart(8, "0");
const viewOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const line = (value: unknown) => Buffer.from(`${JSON.stringify(value) ?? ""}\n`);

/** A line of JSON, which is `null` for a tombstone. In format 2 an `inline` field follows it, as plain bytes. */
export function encodeValue(value: unknown, format: number): Uint8Array {
  const { inline, ...rest }: { inline?: unknown } = value ?? {};
  if (format === 1 || typeof inline !== "string" || inline === "") return line(value);
  return Buffer.concat([line(rest), Buffer.from(inline, "base64")]);
}

export function decodeValue<Value>(payload: Uint8Array): Value | null {
  const end = payload.indexOf(NEWLINE) + 1;
  const value = JSON.parse(viewOf(payload).toString("utf8", 0, end));
  return end === payload.length ? value : { ...value, inline: viewOf(payload).toString("base64", end) };
}

/** In the store's `format`, unless that cannot hold it: another process may have heard of an upgrade sooner. */
export function encodeEnvelope(name: string, envelope: Envelope, format: number): Uint8Array {
  const { version, payload, promised, accepted } = envelope;
  const isFormat1 = format === 1 && !promised && payload.indexOf(NEWLINE) === payload.length - 1;
  const ballots = promised && {
    promised,
    accepted: accepted && { ...accepted, payload: undefined },
    valueBytes: accepted?.payload && payload.length,
  };
  const body = isFormat1
    ? payload
    : Buffer.concat([line(ballots), payload, accepted?.payload ?? Buffer.of()]);
  const head = `anyk/${isFormat1 ? 1 : FORMAT_VERSION} ${version} ${checksum(name, body)}`;
  return Buffer.concat([Buffer.from(`${head} ${checksum(name, head)}\n`), body]);
}

/** Undefined if it is damaged. The payloads share the memory of `bytes`. */
export function decodeEnvelope(name: string, bytes: Uint8Array): Envelope | undefined {
  const [headLine, head, format, version, bodySum, headSum] =
    HEAD.exec(viewOf(bytes).toString("latin1", 0, MAX_HEAD_BYTES)) ?? [];
  if (!headLine || !head || !version || headSum !== checksum(name, head)) return undefined;
  if (Number(format) > FORMAT_VERSION) {
    const message = `a later release of anyk wrote this record, in format ${format}`;
    throw new AnykError("unsupported-format", message);
  }
  const body = viewOf(bytes).subarray(headLine.length);
  if (bodySum !== checksum(name, body)) return undefined;
  if (format === "1") return { version, payload: body };

  const payloads = body.subarray(body.indexOf(NEWLINE) + 1);
  if (body[0] === NEWLINE) return { version, payload: payloads };
  const { promised, accepted, valueBytes } = JSON.parse(body.toString("utf8", 0, body.indexOf(NEWLINE)));
  if (valueBytes === undefined) return { version, payload: payloads, promised, accepted };
  const payload = payloads.subarray(0, valueBytes);
  return { version, payload, promised, accepted: { ...accepted, payload: payloads.subarray(valueBytes) } };
}

export const isInFormat1 = (bytes: Uint8Array) => viewOf(bytes).toString("latin1", 0, 7) === "anyk/1 ";

/** A value that has one copy and no ballots, such as a note, under the same checksums. */
export function seal(name: string, version: string, value: unknown): Uint8Array {
  return encodeEnvelope(name, { version, payload: encodeValue(value, 1) }, 1);
}

/** What `seal` was given; undefined if the bytes are damaged. */
export function unseal<Value>(name: string, bytes: Uint8Array): Value | undefined {
  const envelope = decodeEnvelope(name, bytes);
  return (envelope && decodeValue<Value>(envelope.payload)) ?? undefined;
}
