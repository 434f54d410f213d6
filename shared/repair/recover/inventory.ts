/** What is left of a store in each bucket, and which store that must have been. It works with no quorum. */

import type { Bucket, Call, Tagged } from "../../buckets/bucket.ts";
import { type Names, namesIn, SafeNames } from "../../buckets/safe-names.ts";
import { withDeadline } from "../../concurrency.ts";
import { AnykError, messageOf, unavailable } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { decodeEnvelope, decodeValue, isInFormat1 } from "../../store/format/envelope.ts";
import { format1Layout, formatOf, type Layout } from "../../store/format/layout.ts";
import { isRolledBack, type Marker } from "../../store/format/marker.ts";
import { LAYOUT, RECORD_PREFIXES, RECORDS, SHARDS } from "../../store/format/names.ts";
import { newestIn } from "../../store/quorum/acceptor.ts";
import { type Founding, firstLayout } from "../../store/quorum/found.ts";
import { readMarker } from "../../store/quorum/markers.ts";
import { requireOwnMarkers } from "../../store/quorum/site.ts";
import { View } from "../../store/quorum/view.ts";
import type { Timing } from "../../store/timing.ts";

export interface Site extends Founding {
  readonly buckets: readonly Bucket[];
  readonly runtime: Runtime;
  readonly timing: Timing;
  /** The id of the store, if the config knows it. */
  readonly store?: string;
  readonly signal?: AbortSignal;
}

/** One bucket that answers. */
export interface Remains {
  readonly name: string;
  readonly raw: Bucket;
  /** With the names that its records have. */
  readonly bucket: Bucket;
  readonly names: Names;
  readonly marker?: Marker;
  readonly markerTag?: string;
  /** One of its records, if it holds any. Empty if that cannot be read. */
  readonly sample?: Uint8Array;
  readonly hasShards: boolean;
  /** Whether it holds a record under a safe name. */
  readonly hasSafeNames: boolean;
}

export interface Inventory {
  readonly view: View;
  readonly remains: readonly Remains[];
  /** By name, why each of the other buckets did not answer. */
  readonly silent: ReadonlyMap<string, string>;
}

export function promptly<Answer>({ runtime, timing, signal }: Site, ask: (call: Call) => Promise<Answer>) {
  return withDeadline(runtime, timing.recordDeadlineMs, (deadline) => ask({ signal: deadline }), signal);
}

/** A file that its bucket lists and twice fails to give must not stop the recovery of all the others. */
export async function getEvenUnreadable(
  site: Site,
  bucket: Bucket,
  name: string,
): Promise<Tagged | "unreadable" | undefined> {
  const get = () => promptly(site, (call) => bucket.get(name, call));
  try {
    return await get().catch(get);
  } catch (error) {
    const { entries } = await promptly(site, (call) => bucket.list({ prefix: name, limit: 1 }, call));
    if (entries[0]?.name !== name) throw error;
    return "unreadable";
  }
}

/** Whether the bucket has forgotten nothing that it acknowledged, as far as its marker can show. */
export function isIntact({ marker }: Remains, view: View): boolean {
  return marker?.state === "member" && !isRolledBack(marker, view);
}

export async function takeInventory(site: Site): Promise<Inventory> {
  const silent = new Map<string, string>();
  const found = await Promise.all(
    site.buckets.map((raw) =>
      promptly(site, (call) => remainsIn(site, raw, call)).catch((error) => {
        silent.set(raw.name, messageOf(error));
        return [];
      }),
    ),
  );
  site.signal?.throwIfAborted();
  const remains = found.flat();
  if (!remains.some(({ marker, sample }) => marker ?? sample)) {
    const faults = [...silent].map(([bucket, reason]) => ({ bucket, reason }));
    const { message } = unavailable("no bucket holds a marker or a record; are the disks mounted?", faults);
    throw new AnykError("invalid-config", message, { faults });
  }
  const view = await viewOf(site, remains);
  // A marker in format 1 cannot tell of safe names, which an empty bucket would otherwise get.
  const asPlain = (each: Remains): Remains => ({ ...each, names: "plain", bucket: each.raw });
  return { view, remains: formatOf(view.layout) === 1 ? remains.map(asPlain) : remains, silent };
}

async function remainsIn(site: Site, raw: Bucket, call: Call): Promise<Remains> {
  const { marker, tag } = await readMarker(raw, call);
  const names = marker?.names ?? (await namesIn(raw, call));
  const bucket = names === "safe" ? new SafeNames(raw) : raw;
  const firstUnder = async (prefix: string) =>
    (await bucket.list({ prefix, limit: 1 }, call)).entries[0]?.name;
  const record = (await Promise.all(RECORD_PREFIXES.map(firstUnder))).findLast(Boolean);
  const found = record === undefined ? undefined : await getEvenUnreadable(site, bucket, record);
  const sample = found === "unreadable" ? new Uint8Array() : found?.bytes;
  const hasShards = (await firstUnder(SHARDS)) !== undefined;
  const hasSafeNames = names === "safe" && (await firstUnder(RECORDS)) !== undefined;
  return { name: raw.name, raw, bucket, names, marker, markerTag: tag, sample, hasShards, hasSafeNames };
}

async function viewOf(site: Site, remains: readonly Remains[]): Promise<View> {
  const markers = remains.flatMap(({ marker }) => marker ?? []);
  const store = site.store ?? markers[0]?.store ?? site.runtime.uniqueId();
  requireOwnMarkers(
    remains.map(({ name, marker }) => [name, marker]),
    store,
  );
  const recorded = (await Promise.all(remains.map((each) => recordedLayout(site, each)))).flat();
  const layout = markers[0]?.layout ?? recorded[0] ?? evidentLayout(site, remains);
  const view = new View({ store, layout, counters: {} });
  for (const known of [...markers, ...recorded.map((each) => ({ layout: each, counters: {} }))])
    view.learn(known);
  return view;
}

async function recordedLayout(site: Site, { bucket }: Remains): Promise<Layout[]> {
  const found = await getEvenUnreadable(site, bucket, LAYOUT);
  const envelope = typeof found === "object" && decodeEnvelope(LAYOUT, found.bytes);
  return [(envelope && decodeValue<Layout>(newestIn(envelope).payload)) || []].flat();
}

/** A layout that never changed has no record. Its voters are those that hold records, and any that were wiped. */
function evidentLayout(site: Site, remains: readonly Remains[]): Layout {
  // An upgrade moves records to safe names without rewriting them.
  const isFormat1 = remains.every(
    ({ sample, hasSafeNames }) => !hasSafeNames && (!sample?.length || isInFormat1(sample)),
  );
  if (isFormat1) return format1Layout(site.buckets.map(({ name }) => name).sort());
  const holders = remains.filter(({ sample }) => sample);
  const roles = Object.fromEntries(holders.map(({ name }) => [name, { ...site.roles?.[name], votes: true }]));
  return firstLayout(site.buckets, { ...site, roles: { ...site.roles, ...roles } });
}
