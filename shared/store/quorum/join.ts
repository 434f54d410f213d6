/** Finds the store that a set of buckets holds, or founds one if they are all empty. */

import type { Bucket, Call } from "../../buckets/bucket.ts";
import { AnykError, at, type Fault, unavailable } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { FIRST_FORMAT_2_LAYOUT, format1Layout, type Layout } from "../format/layout.ts";
import { type Counters, mismatch } from "../format/marker.ts";
import { MARKER, PROBES } from "../format/names.ts";
import type { Roles } from "../roles.ts";
import type { Timing } from "../timing.ts";
import { Cluster } from "./cluster.ts";
import { type MarkerCopy, newMarker, readMarker, writeMarker } from "./markers.ts";
import { Member } from "./member.ts";
import { poll, type Tally } from "./poll.ts";
import { isQuorum, majorityOf } from "./quorum.ts";
import { vetBucket } from "./vet.ts";
import { View } from "./view.ts";
import { chooseVoters } from "./voters.ts";

type MarkerTally = Tally<Bucket, MarkerCopy>;

/** What a store is to be like, if this process founds it. */
export interface Founding {
  readonly roles?: Roles;
  /** How many lost buckets its records must survive. */
  readonly tolerance: number;
  /** Only tests found a store in format 1. */
  readonly format?: 1 | 2;
  readonly counters?: Counters;
}

interface Site {
  /** In the order of the config. */
  readonly buckets: readonly Bucket[];
  readonly runtime: Runtime;
  readonly timing: Timing;
}

/** Refuses a foreign or mismatched bucket by name. A store opens with buckets lost, and says so when asked. */
export async function join(site: Site, founding: Founding): Promise<Cluster> {
  const { buckets, runtime, timing } = site;
  let askedMs = runtime.monotonicMs();
  let tally = await ask(site, readMarker, majorityOf(buckets.length));
  const isNew = await mayFound(site, tally);
  if (isNew) {
    await found(site, founding);
    askedMs = runtime.monotonicMs();
    tally = await ask(site, readMarker);
  }
  const view = identify(site, tally);
  const configured = buckets.map((bucket) => {
    const member = new Member(bucket, view, runtime, timing);
    if (tally.answers.has(bucket)) member.note(tally.answers.get(bucket)?.marker, askedMs);
    member.failure = tally.faults.find((fault) => fault.bucket === bucket.name)?.reason;
    return member;
  });
  return new Cluster(configured, view, runtime, timing);
}

/** Polls the buckets. Without `need`, each of them gets the whole deadline to answer. */
function ask<Answer>(
  { buckets, runtime, timing }: Site,
  question: (bucket: Bucket, call: Call) => Promise<Answer>,
  need?: number,
) {
  const deadlineMs = timing.recordDeadlineMs;
  return poll(buckets, question, {
    runtime,
    need: need ?? 0,
    deadlineMs,
    lingerMs: need ? timing.lingerMs : deadlineMs,
  }).closed;
}

async function askAll<Answer>(site: Site, question: (bucket: Bucket, call: Call) => Promise<Answer>) {
  const tally = await ask(site, question);
  if (tally.faults.length > 0)
    throw unavailable("cannot start a store until every bucket answers", tally.faults);
  return tally;
}

const markersIn = (tally: MarkerTally) => [...tally.answers.values()].flatMap(({ marker }) => marker ?? []);

/** Whether the store has yet to be founded: no bucket has a marker, or only some do and all are empty. */
async function mayFound(site: Site, tally: MarkerTally): Promise<boolean> {
  const markers = markersIn(tally);
  if (markers.length === 0) return true;
  const isMarked = ({ name }: { name: string }) => markers.some(({ bucket }) => bucket === name);
  if (tally.faults.length > 0 || markers.some(({ layout }) => layout?.buckets.every(isMarked) ?? true))
    return false;
  // A store that has adopted a bucket was founded long ago, however empty it looks.
  if (markers.some(({ state }) => state === "refilling")) return false;
  const { answers, faults } = await ask(site, isEmpty);
  return faults.length === 0 && [...answers.values()].every(Boolean);
}

async function isEmpty(bucket: Bucket, call: Call): Promise<boolean> {
  const { entries, more } = await bucket.list({ prefix: "", limit: 100 }, call);
  if (!entries.every(({ name }) => name === MARKER || name.startsWith(PROBES))) return false;
  // Other founders' probes may fill any number of pages.
  const after = `${PROBES}~`;
  return !more || (await bucket.list({ prefix: "", after, limit: 1 }, call)).entries.length === 0;
}

/** Any number of processes may do this at once, or die halfway: the first voter's marker names the store. */
async function found(site: Site, founding: Founding): Promise<void> {
  const { buckets, runtime } = site;
  await askAll(site, (bucket, call) => bucket.create(call));
  const empty = await askAll(site, isEmpty);
  const tally = await askAll(site, readMarker);
  const begun = markersIn(tally).length > 0;
  const hasFalseMarker = ({ marker, tag }: MarkerCopy = {}) => !marker && tag !== undefined;
  const used = buckets.filter(
    (bucket) => !empty.answers.get(bucket) || hasFalseMarker(tally.answers.get(bucket)),
  );
  if (used.length > 0 && begun) return;
  refuse("a new store needs empty buckets", faultsOf(used, "it holds objects, and no anyk marker"));
  const proposal = new View({
    store: runtime.uniqueId(),
    layout: firstLayout(buckets, founding),
    counters: founding.counters ?? {},
  });
  const { voters } = begun ? identify(site, tally).layout : proposal.layout;
  const among = (names: readonly string[]) => ({
    ...site,
    buckets: buckets.filter(({ name }) => names.includes(name)),
  });
  await requireFitness(site, voters);

  const view = identify(site, begun ? tally : await mark(among(voters.slice(0, 1)), proposal));
  await mark(among(view.layout.buckets.map(({ name }) => name)), view);
}

function firstLayout(all: readonly Bucket[], { roles = {}, tolerance, format }: Founding): Layout {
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

async function requireFitness(site: Site, voters: readonly string[]): Promise<void> {
  // The probe takes many requests in a row, and a new bucket may be slow to take its first write.
  const timing = { ...site.timing, recordDeadlineMs: site.timing.shardDeadlineMs };
  const { answers } = await askAll({ ...site, timing }, (bucket, call) =>
    vetBucket(site.runtime, bucket, { votes: voters.includes(bucket.name), among: site.buckets }, call),
  );
  const faults = site.buckets.flatMap((bucket) => {
    const unfit = answers.get(bucket)?.unfit;
    return unfit ? faultsOf([bucket], unfit) : [];
  });
  refuse("a store cannot start on these buckets", faults);
}

/** Gives a marker to each bucket that has none, and resolves to those that they then hold. */
function mark(site: Site, view: View): Promise<MarkerTally> {
  const { runtime } = site;
  return askAll(site, async (bucket, call) => {
    const copy = await readMarker(bucket, call);
    if (copy.marker) return copy;
    const marker = newMarker(runtime, view, bucket, "member");
    // Some servers answer the loser of a race with an error, so the marker itself has the last word.
    const error = await writeMarker(bucket, marker, undefined, call).then(
      () => undefined,
      (cause: unknown) => cause,
    );
    const written = await readMarker(bucket, call);
    if (!written.marker) throw error ?? new Error("it did not keep its marker");
    return written;
  });
}

/** The store that most markers name, provided that none disagrees. */
function identify({ buckets }: Site, tally: MarkerTally): View {
  const stores = markersIn(tally).map((marker) => marker.store);
  const votes = (store: string) => stores.filter((other) => other === store).length;
  const [store] = stores.toSorted((a, b) => votes(b) - votes(a));
  if (!store) throw unavailable("no bucket gave its marker", tally.faults);

  const faults = buckets.flatMap((bucket) => {
    const marker = tally.answers.get(bucket)?.marker;
    const reason = marker && mismatch(marker, bucket.name, store);
    return reason ? faultsOf([bucket], reason) : [];
  });
  refuse("the config does not match the buckets", faults);
  const view = new View(at(markersIn(tally), 0));
  for (const marker of markersIn(tally)) view.learn(marker);
  refuse("the config does not match the buckets", whatItLacks(view.layout, buckets));
  return view;
}

/** A config may lack buckets that were added since it was written, provided that it has a quorum. */
function whatItLacks(layout: Layout, configured: readonly Bucket[]): Fault[] {
  if (layout.number > 0 && isQuorum(layout, configured)) return [];
  const lacking = layout.buckets.filter(({ name }) => !configured.some((bucket) => bucket.name === name));
  return lacking.map(({ name }) => ({
    bucket: name,
    reason: "the store has this bucket, and the config lacks it",
  }));
}

const faultsOf = (buckets: readonly Bucket[], reason: string) =>
  buckets.map(({ name }) => ({ bucket: name, reason }));

function refuse(what: string, faults: readonly Fault[]): void {
  if (faults.length > 0) throw new AnykError("invalid-config", unavailable(what, faults).message, { faults });
}
