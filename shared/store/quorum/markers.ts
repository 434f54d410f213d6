/** Makes, reads and writes the marker of one bucket. format/marker.ts says what it holds. */
import type { Bucket, Call } from "../../buckets/bucket.ts";
import type { Runtime } from "../../runtime.ts";
import { decodeMarker, encodeMarker, FORMAT_VERSION, type Identity, type Marker } from "../format/marker.ts";
import { MARKER } from "../format/names.ts";

/** `marker` is undefined if it is absent or damaged; `tag` only if it is absent. */
export interface MarkerCopy {
  readonly marker?: Marker;
  readonly tag?: string;
}

/** A marker that begins a new epoch of the bucket. */
export function newMarker(
  runtime: Runtime,
  identity: Identity,
  bucket: string,
  state: Marker["state"],
): Marker {
  return {
    format: FORMAT_VERSION,
    ...identity,
    bucket,
    state,
    epoch: runtime.uniqueId(),
    sinceMs: runtime.nowMs(),
  };
}

export async function readMarker(bucket: Bucket, call: Call): Promise<MarkerCopy> {
  const found = await bucket.get(MARKER, call);
  return found ? { marker: decodeMarker(found.bytes), tag: found.tag } : {};
}

/** Writes over the copy with that tag, or only where there is none. False if someone else wrote first. */
export function writeMarker(
  bucket: Bucket,
  marker: Marker,
  over: string | undefined,
  call: Call,
): Promise<boolean> {
  return bucket.put(MARKER, [encodeMarker(marker)], { signal: call.signal, ifTag: over ?? null });
}
