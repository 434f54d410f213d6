/** The object by which a bucket says whose it is. */
import { crc32 } from "node:zlib";

export const FORMAT_VERSION = 1;

export interface Marker {
  readonly format: number;
  readonly store: string;
  readonly bucket: string;
  /** The names of all the store's buckets, sorted. */
  readonly members: readonly string[];
  /** A bucket that is being refilled after a wipe takes writes, and has no vote. */
  readonly state: "member" | "refilling";
  /** Drawn anew when a wiped bucket is adopted, so that nobody takes its new contents for its old. */
  readonly epoch: string;
  /** When the epoch began. */
  readonly sinceMs: number;
}

export function encodeMarker(marker: Marker): Uint8Array {
  const text = JSON.stringify({ ...marker, checksum: crc32(JSON.stringify(marker)) }, null, 2);
  return Buffer.from(`${text}\n`);
}

/** Undefined if the bytes are damaged. */
export function decodeMarker(bytes: Uint8Array): Marker | undefined {
  try {
    const { checksum, ...marker } = JSON.parse(Buffer.from(bytes).toString());
    return checksum === crc32(JSON.stringify(marker)) ? marker : undefined;
  } catch {
    return undefined;
  }
}

/** What every marker of one store has in common. */
export type Identity = Pick<Marker, "store" | "members">;

/** Why this marker does not belong in the bucket of that name, if it does not. */
export function mismatch(marker: Marker, name: string, { store, members }: Identity): string | undefined {
  if (marker.format !== FORMAT_VERSION) {
    return `it is in format ${marker.format}, and this release of anyk reads format ${FORMAT_VERSION}`;
  }
  if (marker.store !== store) return `it belongs to another store, ${marker.store}`;
  if (marker.bucket !== name) return `its marker says that it is the bucket ${marker.bucket}`;
  if (marker.members.join() !== members.join()) return `its store's buckets are ${marker.members.join(", ")}`;
  return undefined;
}
