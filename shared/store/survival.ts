/** Which losses a layout outlives, in its records and in a stripe. No I/O. */
import type { Width } from "./content/shares.ts";
import type { Layout } from "./format/layout.ts";
import { majorityOf } from "./quorum/quorum.ts";

interface Place {
  readonly zone: string;
}

export interface Survival {
  /** Any this many buckets can be lost. */
  readonly buckets: number;
  /** The zones that cannot be lost, sorted. Any one of the others can. */
  readonly neededZones: readonly string[];
}

export function countByZone(places: readonly Place[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { zone } of places) counts.set(zone, (counts.get(zone) ?? 0) + 1);
  return counts;
}

const outliving = (buckets: number, byZone: ReadonlyMap<string, number>): Survival => ({
  buckets,
  neededZones: [...byZone].flatMap(([zone, count]) => (count > buckets ? zone : [])).sort(),
});

export const survivalOfShards = ({ tolerance }: Width, shardsByZone: ReadonlyMap<string, number>) =>
  outliving(tolerance, shardsByZone);

/** A majority of the voters must be left. */
const spareOf = (voters: readonly unknown[]) => voters.length - majorityOf(voters.length);

export const survivalOfRecords = (voters: readonly Place[]) =>
  outliving(spareOf(voters), countByZone(voters));

/** How many lost buckets one object outlives: the lesser of what its record and its shards, if it has any, do. */
export interface Losses {
  readonly buckets: number;
  readonly record: number;
  readonly shards?: number;
}

export function lossesSurvived({ voters, nextVoters = voters }: Layout, codes: readonly Width[]): Losses {
  const record = Math.min(spareOf(voters), spareOf(nextVoters));
  if (codes.length === 0) return { buckets: record, record };
  const shards = Math.min(...codes.map(({ tolerance }) => tolerance));
  return { buckets: Math.min(record, shards), record, shards };
}

/** An object needs both its record and its shards. */
export const least = (a: Survival, b: Survival): Survival => ({
  buckets: Math.min(a.buckets, b.buckets),
  neededZones: [...new Set([...a.neededZones, ...b.neededZones])].sort(),
});

/**
 * How `after` is weaker than `before`, if it is. `zonesBefore` tells a zone that becomes needed from a new one
 * that only takes the place of a needed one.
 */
export function howWeaker(
  before: Survival,
  after: Survival,
  zonesBefore: readonly string[],
): string | undefined {
  if (after.buckets < before.buckets) {
    return `would survive the loss of ${after.buckets} bucket${after.buckets === 1 ? "" : "s"}, where today it is ${before.buckets}`;
  }
  const needsMore = after.neededZones.length > before.neededZones.length;
  const zone = after.neededZones.find(
    (name) => !before.neededZones.includes(name) && (needsMore || zonesBefore.includes(name)),
  );
  return zone && `would not survive the loss of the zone ${zone}`;
}
