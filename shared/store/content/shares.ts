/** Which buckets hold a stripe, as a pure function of their zones and weights. */
import { type Description, upTo } from "../../coding/code.ts";
import { draw, rounded, sample, sum } from "./order-sampling.ts";

/** A bucket that takes new shards. */
export interface Holder {
  readonly name: string;
  readonly zone: string;
  readonly weight: number;
}

export type Width = Pick<Description, "columns" | "tolerance" | "batch">;

export function zonesOf<Place extends { readonly zone: string }>(places: readonly Place[]): Place[][] {
  const zones = new Map<string, Place[]>();
  for (const place of places) zones.set(place.zone, [...(zones.get(place.zone) ?? []), place]);
  return [...zones.values()];
}

/**
 * The most shards of a stripe that one zone may hold. With equal weights that is as few as can be. Other
 * weights may raise it, up to what the code can lose.
 */
export function zoneLimit(holders: readonly Holder[], code: Width): number {
  const sizes = zonesOf(holders).map((zone) => zone.length);
  const fits = (limit: number) => sum(sizes.map((size) => Math.min(size, limit))) >= code.columns;
  const least = upTo(code.columns).find(fits) ?? code.columns;
  const isEven = holders.every(({ weight }) => weight === holders[0]?.weight);
  return isEven ? least : Math.max(least, code.tolerance);
}

/**
 * The chance that a stripe has a shard in each bucket. It follows the weights until a bucket has a shard of
 * every stripe or its zone is at the limit, and what is left over goes to the others.
 */
export function chancesOf<Place extends Holder>(holders: readonly Place[], code: Width): Map<Place, number> {
  if (code.batch) {
    const shared = spreadOverZones(holders, code.columns, 0);
    return new Map(holders.map((holder) => [holder, Number(shared.includes(holder))]));
  }
  const limit = zoneLimit(holders, code);
  const ceilings = new Map(zonesOf(holders).flatMap((zone) => [...divide(limit, zone, () => 1)]));
  return divide(code.columns, holders, (holder) => ceilings.get(holder) ?? 0);
}

/** Divides `total` by weight, giving nobody more than its ceiling. */
function divide<Place extends Holder>(
  total: number,
  holders: readonly Place[],
  ceilingOf: (holder: Place) => number,
): Map<Place, number> {
  const parts = new Map<Place, number>();
  let left = total;
  let weightLeft = sum(holders.map(({ weight }) => weight));
  for (const holder of holders.toSorted((a, b) => ceilingOf(a) / a.weight - ceilingOf(b) / b.weight)) {
    const part = Math.min(ceilingOf(holder), (left * holder.weight) / weightLeft);
    parts.set(holder, part);
    left -= part;
    weightLeft -= holder.weight;
  }
  return parts;
}

/**
 * The buckets of a stripe's columns, each drawn with its chance. A zone gets its expected number of shards rounded
 * down, and those that are left over are drawn among the zones.
 */
export function choose<Place extends Holder>(holders: readonly Place[], code: Width, seed: number): Place[] {
  // A batch code's guarantee holds across objects only if they share one placement.
  if (code.batch) return spreadOverZones(holders, code.columns, 0);
  if (holders.length === code.columns) return spreadOverZones(holders, code.columns, seed);
  const chances = chancesOf(holders, code);
  const expected = [...expectedInZones(chances)];
  const leftOver = code.columns - sum(expected.map(([, count]) => Math.floor(count)));
  // A zone may have the name of a bucket, and must not have its draw.
  const roundedUp = sample(
    new Map(expected.map(([zone, count]) => [zone, count % 1])),
    leftOver,
    ~seed >>> 0,
  );
  const chosen = expected.flatMap(([zone, count]) => {
    const inZone = holders.filter((holder) => holder.zone === zone);
    const byName = new Map(inZone.map((holder) => [holder.name, chances.get(holder) ?? 0]));
    return sample(byName, Math.floor(count) + Number(roundedUp.includes(zone)), seed);
  });
  const inOrder = holders.filter(({ name }) => chosen.includes(name));
  return spreadOverZones(inOrder, code.columns, seed);
}

function expectedInZones(chances: ReadonlyMap<Holder, number>): Map<string, number> {
  const expected = new Map<string, number>();
  for (const [{ zone }, chance] of chances) expected.set(zone, (expected.get(zone) ?? 0) + chance);
  return new Map([...expected].map(([zone, count]) => [zone, rounded(count)]));
}

/** An order that the seed fixes, and that other buckets coming or going do not disturb. */
export function shuffled<Place extends { readonly name: string }>(places: readonly Place[], seed: number) {
  return places
    .map((place) => ({ place, rank: draw(place.name, seed) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ place }) => place);
}

/** Deals columns to the zones in turn. The seed spreads the data columns of different objects over the buckets. */
export function spreadOverZones<Place extends { readonly zone: string }>(
  places: readonly Place[],
  columns: number,
  seed: number,
): Place[] {
  const all = zonesOf(places);
  const zones = rotated(all, seed).map((zone) => rotated(zone, Math.floor(seed / all.length)));
  const rounds = Math.max(...zones.map((zone) => zone.length));
  return upTo(rounds)
    .flatMap((round) => zones.flatMap((zone) => zone[round] ?? []))
    .slice(0, columns);
}

function rotated<Item>(items: readonly Item[], by: number): Item[] {
  return [...items.slice(by % items.length), ...items.slice(0, by % items.length)];
}

/** For each zone, the most shards of one stripe that it gets. */
export function mostInZones(holders: readonly Holder[], code: Width): Map<string, number> {
  const expected = [...expectedInZones(chancesOf(holders, code))];
  return new Map(expected.map(([zone, count]) => [zone, Math.ceil(count)]));
}
