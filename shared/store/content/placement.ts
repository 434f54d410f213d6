/** Which buckets get a stripe's columns, and in which code when some are out. */
import { loadCode } from "../../codes/catalog.ts";
import type { Code, Description } from "../../coding/code.ts";
import { AnykError, unavailable } from "../../errors.ts";
import type { Cluster } from "../quorum/cluster.ts";
import type { Member } from "../quorum/member.ts";
import { choose, type Holder, shuffled, spreadOverZones } from "./shares.ts";

const MIN_FALLBACK_COLUMNS = 2;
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

/** The buckets that take new shards, as far as the config has them: of any other, the zone is unknown. */
export function holdersOf(cluster: Cluster, { buckets } = cluster.layout): (Holder & { member: Member })[] {
  return buckets.flatMap(({ name, weight, retiring }) => {
    const member = cluster.named(name);
    return retiring || !cluster.configured.includes(member)
      ? []
      : { name, zone: member.zone, weight, member };
  });
}

/**
 * Gives each column of an unusable bucket to a usable one of the same zone, while there are any to spare. No repair
 * will reach one that is leaving, so its column may go to any zone that can then still be lost.
 */
function withStandIns(code: Code, chosen: readonly Member[], usable: readonly Member[]): Member[] {
  const members = [...chosen];
  const hasRoom = ({ zone }: Member) =>
    members.filter((other) => other.zone === zone).length < code.tolerance;
  for (const [column, member] of chosen.entries()) {
    if (usable.includes(member)) continue;
    const spare = usable.filter((other) => !members.includes(other));
    const inZone = spare.find(({ zone }) => zone === member.zone);
    members[column] = inZone ?? (member.isLeaving ? spare.find(hasRoom) : undefined) ?? member;
  }
  return members;
}

/** A placement that can keep the promise of one more lost bucket without those that have `failed`. */
export async function place(
  cluster: Cluster,
  wanted: Code,
  seed: number,
  failed: ReadonlyMap<string, string>,
): Promise<Placement> {
  const regular = (usable: (member: Member) => boolean): Placement | undefined => {
    const holders = holdersOf(cluster);
    if (holders.length < wanted.columns) return undefined;
    const chosen = choose(holders, wanted, seed).map(({ member }) => member);
    const standIns = wanted.batch ? [] : shuffled(holders, seed).map(({ member }) => member);
    const members = withStandIns(wanted, chosen, standIns.filter(usable));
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
  const tally = await closed;
  const answers = cluster.quorumIn(tally, "store the shards");
  const live = holdersOf(cluster).flatMap(({ member }) => (answers.has(member) ? member : []));
  const revived = regular((member) => answers.has(member));
  if (revived) return revived;
  // The voters need not be the buckets that take shards.
  if (live.length < MIN_FALLBACK_COLUMNS) throw unavailable("cannot store the shards", tally.faults);

  const code = live.length >= wanted.columns ? wanted : await narrower(wanted, live.length);
  return { code, members: spreadOverZones(live, code.columns, seed), provisional: true };
}

/** Reed-Solomon over the buckets that are left, surviving as many losses as the wanted code, up to half. */
function narrower(wanted: Code, liveCount: number): Promise<Code> {
  const n = Math.min(liveCount, MAX_FALLBACK_COLUMNS);
  return loadCode(`rs:${n},${n - Math.min(wanted.tolerance, Math.floor(n / 2))}`);
}
