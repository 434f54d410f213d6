/** Finds the store that a set of buckets holds, or has one founded if they are all empty. */
import type { Bucket } from "../../buckets/bucket.ts";
import { AnykError, at, type Fault, unavailable } from "../../errors.ts";
import type { Layout } from "../format/layout.ts";
import { Cluster } from "./cluster.ts";
import { type Founding, found, isUnfounded } from "./found.ts";
import { readMarker } from "./markers.ts";
import { Member } from "./member.ts";
import { isQuorum, majorityOf } from "./quorum.ts";
import { ask, byName, type MarkerTally, markersIn, refuse, requireOwnMarkers, type Site } from "./site.ts";
import { View } from "./view.ts";

/** The store that the buckets must hold. With it, none is founded. */
export interface Expected {
  /** Any store will do, if it is left out. */
  readonly id?: string;
  /** What to do to start a new one after all. */
  readonly toStartAfresh: string;
}

/** Refuses a foreign or mismatched bucket by name. A store opens with buckets lost, and says so when asked. */
export async function join(site: Site, founding: Founding, expected?: Expected): Promise<Cluster> {
  const { buckets, runtime, timing } = site;
  let askedMs = runtime.monotonicMs();
  let tally = await ask(site, readMarker, { need: majorityOf(buckets.length) });
  const isNew = !expected && (await isUnfounded(site, tally));
  if (isNew) {
    await found(site, founding);
    askedMs = runtime.monotonicMs();
    tally = await ask(site, readMarker);
  }
  if (expected) requireExpected(site, tally, expected);
  const view = identify(site, tally, expected?.id);
  const configured = buckets.map((bucket) => {
    const member = new Member(bucket, view, runtime, timing);
    if (tally.answers.has(bucket)) member.note(tally.answers.get(bucket)?.marker, askedMs);
    member.failure = tally.faults.find((fault) => fault.bucket === bucket.name)?.reason;
    return member;
  });
  return new Cluster(configured, view, runtime, timing);
}

function requireExpected(site: Site, tally: MarkerTally, { id, toStartAfresh }: Expected): void {
  if (markersIn(tally).some(({ store }) => store === (id ?? store))) return;
  const faults = byName(site, tally).map(([bucket, marker]) => ({
    bucket,
    reason:
      tally.faults.find((fault) => fault.bucket === bucket)?.reason ??
      (marker ? `it belongs to another store, ${marker.store}` : "it has no marker"),
  }));
  const { message } = unavailable(
    `no bucket holds the store that this config means${id ? `, ${id}` : ""}`,
    faults,
  );
  const remedies = `Mount its disks or, if its markers are lost, run anyk recover. To start a new store, ${toStartAfresh}`;
  const isOutage = tally.answers.size === 0 && site.buckets.some(({ server }) => server);
  throw new AnykError(
    isOutage ? "unavailable" : "invalid-config",
    isOutage ? message : `${message}. ${remedies}`,
    { faults },
  );
}

/** The store that is meant, or else the one that most markers name, provided that none disagrees. */
function identify(site: Site, tally: MarkerTally, id: string | undefined): View {
  const markers = markersIn(tally);
  const votes = (store: string) => markers.filter((other) => other.store === store).length;
  const store = id ?? markers.map((marker) => marker.store).sort((a, b) => votes(b) - votes(a))[0];
  if (!store) throw unavailable("no bucket gave its marker", tally.faults);
  requireOwnMarkers(byName(site, tally), store);

  const view = new View(at(markers, 0));
  for (const marker of markers) view.learn(marker);
  refuse("the config does not match the buckets", whatItLacks(view.layout, site.buckets));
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
