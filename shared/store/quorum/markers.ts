/** Makes, reads and writes the marker of one bucket. format/marker.ts says what it holds. */
import type { Bucket, Call } from "../../buckets/bucket.ts";
import { namesFor } from "../../buckets/safe-names.ts";
import type { Runtime } from "../../runtime.ts";
import { formatOf } from "../format/layout.ts";
import { decodeMarker, encodeMarker, type Marker, markerFormatOf } from "../format/marker.ts";
import { MARKER } from "../format/names.ts";
import { isVoter } from "./quorum.ts";
import type { View } from "./view.ts";

/** `marker` is undefined if it is absent or damaged; `tag` only if it is absent. */
export interface MarkerCopy {
  readonly marker?: Marker;
  readonly tag?: string;
}

/** Those of a bucket that starts empty. The first release, which may still open a format 1 store, knows only plain ones. */
export const firstNames = ({ layout }: View, bucket: Bucket) =>
  formatOf(layout) === 1 ? "plain" : namesFor(bucket);

/** A marker that begins a new epoch of the bucket. */
export function newMarker(runtime: Runtime, view: View, bucket: Bucket, state: Marker["state"]): Marker {
  const { store, layout, counters } = view;
  return {
    format: markerFormatOf(layout),
    store,
    bucket: bucket.name,
    state,
    epoch: runtime.uniqueId(),
    sinceMs: runtime.nowMs(),
    names: firstNames(view, bucket),
    layout,
    counters,
  };
}

export async function readMarker(bucket: Bucket, call: Call): Promise<MarkerCopy> {
  const found = await bucket.get(MARKER, call);
  return found ? { marker: decodeMarker(found.bytes), tag: found.tag } : {};
}

/**
 * Writes over the copy with that tag, or only where there is none. False if someone else wrote first.
 * A bucket that does not vote may know no conditions, and gets none: no quorum rests on its marker.
 */
export function writeMarker(
  bucket: Bucket,
  marker: Marker,
  over: string | undefined,
  { signal }: Call,
): Promise<boolean> {
  const ifTag = isVoter(marker.layout, marker.bucket) ? (over ?? null) : undefined;
  return bucket.put(MARKER, [encodeMarker(marker)], { signal, ifTag });
}
