/** Which buckets get a stripe's columns, and in which code when some are out. */
import { loadCode } from "../../codes/catalog.ts";
import { type Code, type Description, upTo } from "../../coding/code.ts";
import { AnykError } from "../../errors.ts";
import type { Cluster } from "../quorum/cluster.ts";
import type { Member } from "../quorum/member.ts";

const MAX_FALLBACK_COLUMNS = 32;

export interface Placement {
  readonly code: Code;
  /** By column. */
  readonly members: readonly Member[];
  /** Whether an outage forced the code or the buckets. */
  readonly provisional: boolean;
}

/** The shards of a stripe that must be stored for it to survive one more lost bucket. */
export const shardsNeeded = (code: Description) => code.columns - code.tolerance + 1;

/** Refuses a code that is wider than the store. */
export async function loadFittingCode(name: string, bucketCount: number): Promise<Code> {
  const code = await loadCode(name);
  if (code.columns <= bucketCount) return code;
  throw new AnykError(
    "invalid-code",
    `${code.name} needs ${code.columns} buckets, and this store has ${bucketCount}`,
  );
}

/**
 * Deals columns to the zones in turn, so that no zone holds more than it must. The seed spreads objects
 * over the buckets. Within a zone, preferred buckets go first.
 */
export function spreadOverZones<Place extends { readonly zone: string }>(
  places: readonly Place[],
  columns: number,
  seed: number,
  preferred: (place: Place) => boolean = () => true,
): Place[] {
  const names = [...new Set(places.map(({ zone }) => zone))];
  const zones = rotated(names, seed).map((name) => {
    const inZone = rotated(
      places.filter(({ zone }) => zone === name),
      Math.floor(seed / names.length),
    );
    return inZone.sort((a, b) => Number(preferred(b)) - Number(preferred(a)));
  });
  const rounds = Math.max(...zones.map((zone) => zone.length));
  return upTo(rounds)
    .flatMap((round) => zones.flatMap((zone) => zone[round] ?? []))
    .slice(0, columns);
}

function rotated<Item>(items: readonly Item[], by: number): Item[] {
  return [...items.slice(by % items.length), ...items.slice(0, by % items.length)];
}

/** A placement that can keep the promise of one more lost bucket without those that have `failed`. */
export async function place(
  cluster: Cluster,
  wanted: Code,
  seed: number,
  failed: ReadonlyMap<string, string>,
): Promise<Placement> {
  const regular = (usable: (member: Member) => boolean): Placement | undefined => {
    // A batch code's guarantee holds across objects only if they share one placement.
    const members = wanted.batch
      ? spreadOverZones(cluster.members, wanted.columns, 0)
      : spreadOverZones(cluster.members, wanted.columns, seed, usable);
    const enough = members.filter(usable).length >= shardsNeeded(wanted);
    return enough ? { code: wanted, members, provisional: false } : undefined;
  };
  const usual = regular((member) => member.live && !failed.has(member.name));
  if (usual) return usual;

  // What is known of the buckets may be old, and is no ground to narrow the code or refuse the write.
  const { closed } = cluster.poll(async (member, call) => {
    if (failed.has(member.name)) throw new Error(failed.get(member.name));
    await member.check(call);
    await member.admit(call);
  });
  const answers = cluster.majorityIn(await closed, "store the shards");
  const live = cluster.members.filter((member) => answers.has(member));
  const revived = regular((member) => answers.has(member));
  if (revived) return revived;

  const code = live.length >= wanted.columns ? wanted : await narrower(wanted, live.length);
  return { code, members: spreadOverZones(live, code.columns, seed), provisional: true };
}

/** Reed-Solomon over the buckets that are left, surviving as many losses as the wanted code, up to half. */
function narrower(wanted: Code, liveCount: number): Promise<Code> {
  const n = Math.min(liveCount, MAX_FALLBACK_COLUMNS);
  return loadCode(`rs:${n},${n - Math.min(wanted.tolerance, Math.floor(n / 2))}`);
}
