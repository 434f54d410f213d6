/** Where the shards of a stored stripe belong after a change of layout. It moves as few as it can. */
import { at } from "../../errors.ts";
import type { Geometry } from "../format/record.ts";
import { choose, type Holder, shuffled, type Width, zoneLimit } from "./shares.ts";

export interface Destination {
  /** At least as many as the code has columns. */
  readonly holders: readonly Holder[];
  /** The buckets that have yet to get their share. */
  readonly owed: readonly string[];
}

/**
 * A shard moves only to leave a bucket that takes none, to give a bucket its share, or to relieve a zone that
 * holds too many. Each move is a step towards where a new write would put the stripe, so doing it again
 * changes nothing.
 */
export function rearrange(
  { placement, provisional }: Pick<Geometry, "placement" | "provisional">,
  code: Width,
  seed: number,
  { holders, owed }: Destination,
): string[] {
  const target = choose(holders, code, seed);
  const byName = new Map(holders.map((holder) => [holder.name, holder]));
  const columns = placement.map((name) => byName.get(name));
  if (code.batch && (owed.length > 0 || columns.includes(undefined))) return target.map(({ name }) => name);

  const countIn = (some: readonly (Holder | undefined)[], zone: string) =>
    some.filter((holder) => holder?.zone === zone).length;
  const surplusIn = (zone: string) => countIn(columns, zone) - countIn(target, zone);
  const mixed = shuffled(holders, seed);
  const unwanted = () => mixed.filter((holder) => columns.includes(holder) && !target.includes(holder));
  const wanted = () => mixed.filter((holder) => target.includes(holder) && !columns.includes(holder));
  const wantedWithRoom = () =>
    at(
      wanted().filter(({ zone }) => surplusIn(zone) < 0),
      0,
    );

  for (const holder of wanted().filter(({ name }) => owed.includes(name))) {
    const hasRoom = surplusIn(holder.zone) < 0;
    const givers = unwanted().filter(({ zone }) => (hasRoom ? surplusIn(zone) > 0 : zone === holder.zone));
    const vacant = hasRoom ? columns.indexOf(undefined) : -1;
    columns[vacant >= 0 ? vacant : columns.indexOf(at(givers, 0))] = holder;
  }
  for (const [column, holder] of columns.entries()) if (!holder) columns[column] = wantedWithRoom();

  // A scrub stores a provisional stripe again.
  const limit = provisional ? code.columns : zoneLimit(holders, code);
  for (const holder of unwanted()) {
    if (countIn(columns, holder.zone) > limit) columns[columns.indexOf(holder)] = wantedWithRoom();
  }
  return columns.map((_, column) => at(columns as Holder[], column).name);
}
