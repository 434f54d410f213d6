/**
 * Starts a store on empty buckets. Any number of processes may do this at once, or die halfway. Every bucket
 * first gets a marker that says `founding`, and until all have one, a try with another config may replace them.
 */
import type { Bucket, Call } from "../../buckets/bucket.ts";
import { AnykError, unavailable } from "../../errors.ts";
import { FIRST_FORMAT_2_LAYOUT, format1Layout, type Layout } from "../format/layout.ts";
import type { Counters, Marker } from "../format/marker.ts";
import { MARKER, PROBES } from "../format/names.ts";
import type { Roles } from "../roles.ts";
import { type MarkerCopy, newMarker, readMarker, writeMarker } from "./markers.ts";
import { ask, byName, type MarkerTally, markersIn, refuse, requireOwnMarkers, type Site } from "./site.ts";
import { vetBucket } from "./vet.ts";
import { View } from "./view.ts";
import { chooseVoters } from "./voters.ts";

const PAST_PROBES = `${PROBES}~`;

/** What a store is to be like, if this process founds it. */
export interface Founding {
  readonly roles?: Roles;
  /** How many lost buckets its records must survive. */
  readonly tolerance: number;
  /** Only tests found a store in format 1. */
  readonly format?: 1 | 2;
  readonly counters?: Counters;
}

const UNMARKED = "it holds objects, and no anyk marker; if it has lost that, run anyk recover";

/** Format 1 does not say when its founding is over. One that has adopted a bucket was founded long ago. */
const mayBeUnfinished = ({ founding, format, state }: Marker) =>
  founding ?? (format === 1 && state === "member");

/** Whether the store has yet to be founded: no bucket has a marker, or all are empty and no founding was finished. */
export async function isUnfounded(site: Site, tally: MarkerTally): Promise<boolean> {
  const markers = markersIn(tally);
  if (markers.length === 0) return true;
  const isMarked = ({ name }: { name: string }) => markers.some(({ bucket }) => bucket === name);
  const isOver = (marker: Marker) =>
    !mayBeUnfinished(marker) || (marker.format === 1 && marker.layout.buckets.every(isMarked));
  if (tally.faults.length > 0 || markers.some(isOver)) return false;
  const { answers, faults } = await ask(site, isUnused);
  return faults.length === 0 && [...answers.values()].every(Boolean);
}

const isUnused = (bucket: Bucket, call: Call) => isEmpty(bucket, call, MARKER);

/** Whether it holds nothing but probes and, if given, one other name. */
export async function isEmpty(bucket: Bucket, call: Call, besides?: string): Promise<boolean> {
  for (let after: string | undefined; ; ) {
    const { entries, more } = await bucket.list({ prefix: "", after, limit: 100 }, call);
    if (!entries.every(({ name }) => name === besides || name.startsWith(PROBES))) return false;
    if (!more || after === PAST_PROBES) return !more;
    // Other founders' probes may fill any number of pages.
    after = entries.at(-1)?.name === besides ? besides : PAST_PROBES;
  }
}

export async function found(site: Site, founding: Founding): Promise<void> {
  const { buckets, runtime } = site;
  await askAll(site, (bucket, call) => bucket.create(call));
  const empty = await askAll(site, isUnused);
  const tally = await askAll(site, readMarker);
  const begun = markersIn(tally);
  const hasFalseMarker = ({ marker, tag }: MarkerCopy = {}) => !marker && tag !== undefined;
  const used = buckets.filter(
    (bucket) => !empty.answers.get(bucket) || hasFalseMarker(tally.answers.get(bucket)),
  );
  if (!begun.every(mayBeUnfinished) || (used.length > 0 && begun.length > 0)) return;
  refuse(
    "a new store needs empty buckets",
    used.map(({ name }) => ({ bucket: name, reason: UNMARKED })),
  );

  const proposal = {
    store: runtime.uniqueId(),
    layout: firstLayout(buckets, founding),
    counters: founding.counters ?? {},
  };
  const namesOf = (layout: Layout) => layout.buckets.map(({ name }) => name);
  const suits = ({ layout }: Marker) =>
    namesOf(layout).join() === namesOf(proposal.layout).join() &&
    layout.voters.every((name) => founding.roles?.[name]?.votes !== false);
  const among = (names: readonly string[]) => ({
    ...site,
    buckets: buckets.filter(({ name }) => names.includes(name)),
  });

  // Of rival foundings that suit this config, everyone goes on with the one whose id is lowest.
  const [earlier] = begun.filter(suits).sort((a, b) => (a.store < b.store ? -1 : 1));
  await requireFitness(among(namesOf(proposal.layout)), (earlier ?? proposal).layout.voters);
  const leaders = among(proposal.layout.voters.slice(0, 1));
  const [chosen = proposal] = earlier ? [earlier] : markersIn(await mark(leaders, new View(proposal), suits));
  const members = among(namesOf(chosen.layout));
  const marked = await mark(
    members,
    new View(chosen),
    (marker) => suits(marker) && marker.store <= chosen.store,
  );
  requireOwnMarkers(byName(members, marked), chosen.store);
  await askAll(members, (bucket, call) =>
    change(bucket, call, (marker) => (marker?.founding ? { ...marker, founding: undefined } : undefined)),
  );
}

export function firstLayout(all: readonly Bucket[], { roles = {}, tolerance, format }: Founding): Layout {
  if (format === 1) return format1Layout(all.map(({ name }) => name).sort());
  const buckets = all.filter(({ name }) => !roles[name]?.retire);
  const voters = chooseVoters(
    buckets.map(({ name, zone }) => ({ name, zone, votes: roles[name]?.votes })),
    tolerance,
  );
  if (voters.length < Math.min(tolerance + 1, buckets.length)) {
    const needs = `records need ${tolerance + 1} copies to outlast what the code survives, and ${2 * tolerance + 1} to stay in use`;
    throw new AnykError(
      "invalid-config",
      `only ${voters.length} of the buckets may vote; ${needs}. Remove "votes": false from some`,
    );
  }
  const names = buckets.map(({ name }) => name).sort();
  const weighted = names.map((name) => ({ name, weight: roles[name]?.weight ?? 1 }));
  return { number: FIRST_FORMAT_2_LAYOUT, buckets: weighted, voters };
}

async function askAll<Answer>(...question: Parameters<typeof ask<Answer>>) {
  const tally = await ask(...question);
  if (tally.faults.length === 0) return tally;
  throw unavailable("cannot start a store until every bucket answers", tally.faults);
}

async function requireFitness(site: Site, voters: readonly string[]): Promise<void> {
  const vet = (bucket: Bucket, call: Call) =>
    vetBucket(site.runtime, bucket, { votes: voters.includes(bucket.name), among: site.buckets }, call);
  // The probe takes many requests in a row, and a new bucket may be slow to take its first write.
  // SeaweedFS may fail such writes outright, while it makes volumes for the bucket.
  const vetTwice = (bucket: Bucket, call: Call) => vet(bucket, call).catch(() => vet(bucket, call));
  const { answers } = await askAll(site, vetTwice, { deadlineMs: site.timing.shardDeadlineMs });
  const faults = site.buckets.flatMap((bucket) => {
    const reason = answers.get(bucket)?.unfit;
    return reason ? [{ bucket: bucket.name, reason }] : [];
  });
  refuse("a store cannot start on these buckets", faults);
}

/** Marks each bucket, unless it has a marker that is final or that `stands`. Resolves to those that they then hold. */
function mark(site: Site, view: View, stands: (marker: Marker) => boolean): Promise<MarkerTally> {
  return askAll(site, (bucket, call) =>
    change(bucket, call, (marker) => {
      const stays = marker && (!marker.founding || stands(marker));
      return stays ? undefined : { ...newMarker(site.runtime, view, bucket, "member"), founding: true };
    }),
  );
}

/** Replaces the marker with what `next` makes of it, unless that is undefined. Resolves to the one that stays. */
async function change(bucket: Bucket, call: Call, next: (marker: Marker | undefined) => Marker | undefined) {
  const copy = await readMarker(bucket, call);
  const marker = next(copy.marker);
  if (!marker) return copy;
  // Some servers answer the loser of a race with an error, so the marker itself has the last word.
  const error = await writeMarker(bucket, marker, copy.tag, call).then(
    () => undefined,
    (cause: unknown) => cause,
  );
  const written = await readMarker(bucket, call);
  if (!written.marker || written.tag === copy.tag) throw error ?? new Error("it did not keep its marker");
  return written;
}
