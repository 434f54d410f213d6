/** The object by which a bucket says whose it is, and what it knows of the store. */
import { crc32 } from "node:zlib";
import { format1Layout, type Layout } from "./layout.ts";

export const FORMAT_VERSION = 2;

/** Numbers that only grow. The store's value of each is the highest in any marker. */
export interface Counters {
  /** Every tombstone that a sweep has deleted was older than this, and so were its ballots. */
  readonly sweptMs?: number;
  /** A value of `sweptMs` that every voter is known to have held. Each sweep raises both. */
  readonly sweptEverywhereMs?: number;
  readonly [name: string]: number | undefined;
}

export interface Marker {
  readonly format: number;
  readonly store: string;
  readonly bucket: string;
  /** A bucket that is being refilled after a wipe takes writes, and has no vote. */
  readonly state: "member" | "refilling";
  /** Drawn anew when a wiped bucket is adopted, so that nobody takes its new contents for its old. */
  readonly epoch: string;
  /** When the epoch began. */
  readonly sinceMs: number;
  /** How the bucket spells the names of objects' records. */
  readonly names: "plain" | "safe";
  /** It is refilling from its own plain names, which a scrub would not look at. */
  readonly renaming?: true;
  /** It may still hold records under plain names, which its server does not list as they are. */
  readonly leftovers?: true;
  /** Until every bucket of a new store has a marker. */
  readonly founding?: true;
  readonly layout: Layout;
  readonly counters: Counters;
}

/** The format of a marker that carries this layout. */
export const markerFormatOf = ({ number }: Layout) => (number === 0 ? 1 : FORMAT_VERSION);

export function encodeMarker(marker: Marker): Uint8Array {
  const { format, store, bucket, state, epoch, sinceMs, layout } = marker;
  const fields =
    format === 1 ? { format, store, members: layout.voters, bucket, state, epoch, sinceMs } : marker;
  const text = JSON.stringify({ ...fields, checksum: crc32(JSON.stringify(fields)) }, null, 2);
  return Buffer.from(`${text}\n`);
}

/** Undefined if the bytes are damaged. Of a marker in a later format, only `format` can be relied on. */
export function decodeMarker(bytes: Uint8Array): Marker | undefined {
  try {
    const { checksum, ...fields } = JSON.parse(Buffer.from(bytes).toString());
    if (checksum !== crc32(JSON.stringify(fields))) return undefined;
    if (fields.format !== 1) return fields;
    const { members, ...common } = fields;
    return { ...common, names: "plain", layout: format1Layout(members), counters: {} };
  } catch {
    return undefined;
  }
}

/** Why this marker does not belong in the bucket of that name, if it does not. */
export function mismatch(marker: Marker, name: string, store: string): string | undefined {
  if (marker.format !== 1 && marker.format !== FORMAT_VERSION) {
    return `it is in format ${marker.format}, and this release of anyk reads formats up to ${FORMAT_VERSION}`;
  }
  if (marker.store !== store) return `it belongs to another store, ${marker.store}`;
  if (marker.bucket !== name) return `its marker says that it is the bucket ${marker.bucket}`;
  return undefined;
}

/** Whether a voter's marker lacks a sweep that it once had, as after a restore. `known` must be older than its reading. */
export function isRolledBack(
  { bucket, counters }: Marker,
  known: Pick<Marker, "layout" | "counters">,
): boolean {
  const votes = [...known.layout.voters, ...(known.layout.nextVoters ?? [])].includes(bucket);
  return votes && (counters.sweptMs ?? 0) < (known.counters.sweptEverywhereMs ?? 0);
}

export function highestCounters(a: Counters, b: Counters): Counters {
  const highest = { ...a };
  for (const [name, count = 0] of Object.entries(b)) highest[name] = Math.max(count, highest[name] ?? 0);
  return highest;
}
