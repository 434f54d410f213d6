/**
 * Makes a store work again when too few markers are left for a scrub, or too few copies of a record. The
 * records come first and the markers last, so nobody reads a quorum that lacks something, and a run that is
 * stopped can be repeated.
 */
import { AnykError, unavailable } from "../../errors.ts";
import { decodeValue } from "../../store/format/envelope.ts";
import { formatOf } from "../../store/format/layout.ts";
import { RECORDS } from "../../store/format/names.ts";
import { newMarker, writeMarker } from "../../store/quorum/markers.ts";
import { isQuorum, isVoter, whyNoQuorum } from "../../store/quorum/quorum.ts";
import { graceMsOf } from "../sweep/grace.ts";
import { countersShownBy } from "./counters.ts";
import { doubtsAbout } from "./identity.ts";
import { type Inventory, isIntact, promptly, type Remains, type Site, takeInventory } from "./inventory.ts";
import { reconcileAll, type Verdict } from "./reconcile.ts";

const MAX_LISTED = 100;

export interface Recovery {
  readonly store: string;
  readonly format: number;
  readonly buckets: readonly { readonly name: string; readonly found: string; readonly isMarked: boolean }[];
  readonly records: Readonly<Record<Verdict, number>>;
  /** The first of each kind but `agreed`: an object's key, or the name of one of the store's own records. */
  readonly listed: readonly { readonly verdict: Verdict; readonly key?: string; readonly name?: string }[];
  /** What a recovery has no way to find out. */
  readonly unknowns: readonly string[];
  /** Whether there is anything to do. */
  readonly isNeeded: boolean;
}

/** Without `apply` it changes nothing. With `force` it takes each bucket for what the config says. */
export async function recover(
  site: Site,
  { apply = false, force = false, onRecord = () => {} } = {},
): Promise<Recovery> {
  const found = await takeInventory(site);
  const { view, remains } = found;
  const hadMarkers = remains.some(({ marker }) => marker);
  const toMark = bucketsToMark(found);
  if (toMark.length > 0 && !force) await requireIdentity(site, found);
  const voters = remains.filter(
    (each) => isVoter(view.layout, each.name) && (isIntact(each, view) || toMark.includes(each)),
  );
  const isEveryVoterHeard = [...found.silent.keys()].every((name) => !isVoter(view.layout, name));

  const records = { agreed: 0, doubtful: 0, dropped: 0, lost: 0 };
  const listed: Recovery["listed"][number][] = [];
  // While the store works, a silent voter may be all that stands between a record and its quorum.
  const reconciled = toMark.length > 0 || isEveryVoterHeard ? reconcileAll(site, view, voters, apply) : [];
  for await (const { name, verdict, latest } of reconciled) {
    onRecord();
    records[verdict]++;
    const subject = name.startsWith(RECORDS) ? { key: name.slice(RECORDS.length) } : { name };
    if (verdict !== "agreed" && records[verdict] <= MAX_LISTED) listed.push({ verdict, ...subject });
    if (!hadMarkers) view.learn({ ...view, counters: countersShownBy(name, decodeValue(latest.payload)) });
  }
  if (!hadMarkers && formatOf(view.layout) === 2) {
    view.learn({ ...view, counters: { sweptMs: Math.floor(site.runtime.nowMs() - graceMsOf(site.timing)) } });
  }
  for (const each of apply ? toMark : []) await mark(site, found, each);

  return {
    store: view.store,
    format: formatOf(view.layout),
    buckets: view.layout.buckets.map(({ name }) => ({
      name,
      found: describe(found, name),
      isMarked: toMark.some((each) => each.name === name),
    })),
    records,
    listed,
    unknowns: unknownsOf(site, found, toMark),
    isNeeded: toMark.length + records.doubtful + records.dropped > 0,
  };
}

/** None while a quorum is intact. An empty bucket may be an unmounted disk, and is taken only for lack of others. */
function bucketsToMark({ view, remains, silent }: Inventory): Remains[] {
  const { layout } = view;
  const members = remains.filter(({ name }) => layout.buckets.some((bucket) => bucket.name === name));
  const intact = members.filter((each) => isIntact(each, view));
  if (isQuorum(layout, intact)) return [];
  const others = members.filter((each) => !intact.includes(each));
  const used = others.filter(({ sample, hasShards }) => sample ?? hasShards);
  if (isQuorum(layout, [...intact, ...used])) return used;
  const shortfall = whyNoQuorum(layout, members, "answer");
  if (!shortfall) return others;
  const faults = [...silent].map(([bucket, reason]) => ({ bucket, reason }));
  const remedy =
    "bring the others back, or put an empty bucket or folder in the place of each that is gone for good";
  throw new AnykError("unavailable", `${unavailable(shortfall, faults).message}; ${remedy}`, { faults });
}

async function requireIdentity(site: Site, found: Inventory): Promise<void> {
  const faults = await doubtsAbout(site, found);
  if (faults.length === 0) return;
  const { message } = unavailable("the config does not seem to match the buckets", faults);
  const remedy =
    "Correct the mounts or the config, or empty those buckets. If all is as it should be, add --force";
  throw new AnykError("invalid-config", `${message}. ${remedy}`, { faults });
}

async function mark(site: Site, { view }: Inventory, { raw, names, markerTag }: Remains): Promise<void> {
  const marker = { ...newMarker(site.runtime, view, raw, "member"), names };
  const isStored = await promptly(site, (call) => writeMarker(raw, marker, markerTag, call));
  if (!isStored) throw new AnykError("busy", `the marker of ${raw.name} changed meanwhile; run this again`);
}

function describe({ view, remains, silent }: Inventory, name: string): string {
  const bucket = remains.find((each) => each.name === name);
  if (!bucket) return `no answer: ${silent.get(name) ?? "the config lacks it"}`;
  if (isIntact(bucket, view)) return "intact";
  if (bucket.marker) return bucket.marker.state === "refilling" ? "half refilled" : "older than the others";
  return (bucket.sample ?? bucket.hasShards) ? "data, and no marker" : "empty";
}

function unknownsOf(site: Site, { remains }: Inventory, toMark: readonly Remains[]): string[] {
  if (toMark.length === 0) return [];
  const names = toMark.map(({ name }) => name).join(", ");
  const unknowns = [
    `whether ${names} once held more: a write or delete that only they held is lost, and the key is as it was before`,
  ];
  if (remains.some(({ marker }) => marker)) return unknowns;
  unknowns.push(
    "whether each bucket has the name in the config that it had before; a scrub then finds any shard that is not where its record says",
  );
  if (!site.store)
    unknowns.push("the store's id, so it gets a new one, and links that were signed with the old one end");
  return unknowns;
}
