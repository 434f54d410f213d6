/** A config's buckets before they are known as a store: asking them all, and telling whose they are. */
import type { Bucket, Call } from "../../buckets/bucket.ts";
import { AnykError, type Fault, unavailable } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { type Marker, mismatch } from "../format/marker.ts";
import type { Timing } from "../timing.ts";
import type { MarkerCopy } from "./markers.ts";
import { poll, type Tally } from "./poll.ts";

export interface Site {
  /** In the order of the config. */
  readonly buckets: readonly Bucket[];
  readonly runtime: Runtime;
  readonly timing: Timing;
}

export type MarkerTally = Tally<Bucket, MarkerCopy>;

/** Polls the buckets. Without `need`, each of them gets the whole deadline to answer. */
export function ask<Answer>(
  { buckets, runtime, timing }: Site,
  question: (bucket: Bucket, call: Call) => Promise<Answer>,
  { need = 0, deadlineMs = timing.recordDeadlineMs } = {},
) {
  const lingerMs = need ? timing.lingerMs : deadlineMs;
  return poll(buckets, question, { runtime, need, deadlineMs, lingerMs }).closed;
}

export const markersIn = (tally: MarkerTally) =>
  [...tally.answers.values()].flatMap(({ marker }) => marker ?? []);

/** Refuses, by name, each bucket whose marker is not its own in that store. */
export function requireOwnMarkers(
  markers: Iterable<readonly [string, Marker | undefined]>,
  store: string,
): void {
  const faults = [...markers].flatMap(([bucket, marker]) => {
    const reason = marker && mismatch(marker, bucket, store);
    return reason ? [{ bucket, reason }] : [];
  });
  refuse("the config does not match the buckets", faults);
}

export const byName = ({ buckets }: Site, tally: MarkerTally) =>
  buckets.map((bucket) => [bucket.name, tally.answers.get(bucket)?.marker] as const);

export function refuse(what: string, faults: readonly Fault[]): void {
  if (faults.length > 0) throw new AnykError("invalid-config", unavailable(what, faults).message, { faults });
}
