/** The object by which a bucket says whose it is. */
import { crc32 } from "node:zlib";
import type { Bucket, Call } from "../../buckets/bucket.ts";
import { MARKER } from "./names.ts";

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

/** `marker` is undefined if it is absent or damaged; `tag` only if it is absent. */
export interface MarkerCopy {
  readonly marker?: Marker;
  readonly tag?: string;
}

export async function readMarker(bucket: Bucket, call: Call): Promise<MarkerCopy> {
  const found = await bucket.get(MARKER, call);
  if (!found) return {};
  try {
    const { checksum, ...marker } = JSON.parse(Buffer.from(found.bytes).toString());
    return { marker: checksum === crc32(JSON.stringify(marker)) ? marker : undefined, tag: found.tag };
  } catch {
    return { tag: found.tag };
  }
}

/** Writes over the copy with that tag, or only where there is none. False if someone else wrote first. */
export function writeMarker(
  bucket: Bucket,
  marker: Marker,
  over: string | undefined,
  call: Call,
): Promise<boolean> {
  const text = JSON.stringify({ ...marker, checksum: crc32(JSON.stringify(marker)) }, null, 2);
  return bucket.put(MARKER, [Buffer.from(`${text}\n`)], { signal: call.signal, ifTag: over ?? null });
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
