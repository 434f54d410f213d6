/** Finds the store that a set of buckets holds, or founds one if they are all empty. */

import type { Bucket, Call } from "../../buckets/bucket.ts";
import { AnykError, at, type Fault, unavailable } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { type Identity, mismatch } from "../format/marker.ts";
import { MARKER, PROBES } from "../format/names.ts";
import type { Timing } from "../timing.ts";
import { Cluster, majorityOf } from "./cluster.ts";
import { type MarkerCopy, newMarker, readMarker, writeMarker } from "./markers.ts";
import { Member } from "./member.ts";
import { poll, type Tally } from "./poll.ts";

type MarkerTally = Tally<Bucket, MarkerCopy>;

interface Site {
  readonly buckets: readonly Bucket[];
  readonly runtime: Runtime;
  readonly timing: Timing;
}

/** Refuses a foreign or mismatched bucket by name. A store opens with buckets lost, and says so when asked. */
export async function join(buckets: readonly Bucket[], runtime: Runtime, timing: Timing): Promise<Cluster> {
  const site = { buckets: buckets.toSorted((a, b) => (a.name < b.name ? -1 : 1)), runtime, timing };
  let askedMs = runtime.monotonicMs();
  let tally = await ask(site, readMarker, majorityOf(buckets.length));
  const isNew = await mayFound(site, tally);
  if (isNew) {
    await found(site);
    askedMs = runtime.monotonicMs();
    tally = await ask(site, readMarker);
  }
  const identity = identify(site, tally);
  const members = site.buckets.map((bucket) => {
    const member = new Member(bucket, identity, runtime, timing);
    if (tally.answers.has(bucket)) member.note(tally.answers.get(bucket)?.marker, askedMs);
    member.failure = tally.faults.find((fault) => fault.bucket === bucket.name)?.reason;
    return member;
  });
  return new Cluster(members, identity, runtime, timing);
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
  if (markers.length === site.buckets.length || tally.faults.length > 0) return false;
  // A store that has adopted a bucket was founded long ago, however empty it looks.
  if (markers.some(({ state }) => state === "refilling")) return false;
  const { answers, faults } = await ask(site, isEmpty);
  return faults.length === 0 && [...answers.values()].every(Boolean);
}

async function isEmpty(bucket: Bucket, call: Call): Promise<boolean> {
  const { entries, more } = await bucket.list({ prefix: "", limit: 100 }, call);
  return !more && entries.every(({ name }) => name === MARKER || name.startsWith(PROBES));
}

/** Any number of processes may do this at once, or die halfway: the first bucket's marker names the store. */
async function found(site: Site): Promise<void> {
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
  await requireConditions(site);

  const proposal = { store: runtime.uniqueId(), members: buckets.map(({ name }) => name) };
  const first = begun ? tally : await mark({ ...site, buckets: [at(buckets, 0)] }, proposal);
  await mark(site, identify(site, first));
}

async function requireConditions(site: Site): Promise<void> {
  const { probeConditions } = await import("../../buckets/probe.ts");
  const probes = await askAll(site, (bucket, call) =>
    probeConditions(bucket, PROBES + site.runtime.uniqueId(), call),
  );
  const careless = site.buckets.filter((bucket) => !probes.answers.get(bucket)?.put);
  refuse(
    "a store needs conditional writes",
    faultsOf(careless, "it does not honour If-Match and If-None-Match"),
  );
}

/** Gives a marker to each bucket that has none, and resolves to those that they then hold. */
function mark(site: Site, identity: Identity): Promise<MarkerTally> {
  const { runtime } = site;
  return askAll(site, async (bucket, call) => {
    const copy = await readMarker(bucket, call);
    if (copy.marker) return copy;
    const marker = newMarker(runtime, identity, bucket.name, "member");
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
function identify({ buckets }: Site, tally: MarkerTally): Identity {
  const stores = markersIn(tally).map((marker) => marker.store);
  const votes = (store: string) => stores.filter((other) => other === store).length;
  const [store] = stores.toSorted((a, b) => votes(b) - votes(a));
  if (!store) throw unavailable("no bucket gave its marker", tally.faults);

  const identity = { store, members: buckets.map(({ name }) => name) };
  const faults = buckets.flatMap((bucket) => {
    const marker = tally.answers.get(bucket)?.marker;
    const reason = marker && mismatch(marker, bucket.name, identity);
    return reason ? faultsOf([bucket], reason) : [];
  });
  refuse("the config does not match the buckets", faults);
  return identity;
}

const faultsOf = (buckets: readonly Bucket[], reason: string) =>
  buckets.map(({ name }) => ({ bucket: name, reason }));

function refuse(what: string, faults: readonly Fault[]): void {
  if (faults.length > 0) throw new AnykError("invalid-config", unavailable(what, faults).message, { faults });
}
