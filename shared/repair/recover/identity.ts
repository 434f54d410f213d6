/**
 * Whether the buckets without markers are the ones that the config takes them for. Only their contents can tell,
 * and a marker in the wrong bucket is final: it would mix two stores' records, or put every shard out of reach.
 */
import type { Fault } from "../../errors.ts";
import { decodeValue } from "../../store/format/envelope.ts";
import { PARTS, RECORDS, shardName } from "../../store/format/names.ts";
import type { Content } from "../../store/format/record.ts";
import { NO_VERSION } from "../../store/format/version.ts";
import { newestIn } from "../../store/quorum/acceptor.ts";
import { isVoter } from "../../store/quorum/quorum.ts";
import { copiesOn, type Held } from "./copies.ts";
import { type Inventory, promptly, type Remains, type Site } from "./inventory.ts";

/** How many stripes are looked for. A bucket with none of their shards is neither proved nor suspected. */
const MAX_STRIPES = 64;

export async function doubtsAbout(site: Site, { view, remains }: Inventory): Promise<Fault[]> {
  // A member that does not vote has no record to share, so its marker can vouch for no other bucket.
  const holders = remains.filter(({ name, marker, sample }) =>
    marker ? isVoter(view.layout, name) : sample,
  );
  const kinship = new Kinship(holders);
  const unproved = new Set(remains.filter(({ marker, hasShards }) => !marker && hasShards));
  const takenFor = new Map<Remains, string>();
  let stripes = 0;

  for await (const { name, copies } of copiesOn(site, holders)) {
    kinship.learn(copies);
    const shards = stripes < MAX_STRIPES ? firstShardsOf(name, copies) : [];
    if (shards.length > 0) stripes++;
    const look = async (each: Remains) => {
      const sizes = shards.map(({ name }) => promptly(site, (call) => each.bucket.size(name, call)));
      const found = await Promise.all(sizes);
      const owners = shards.filter((_, i) => found[i] !== undefined).map(({ bucket }) => bucket);
      if (owners.includes(each.name)) unproved.delete(each);
      else if (owners[0] && unproved.has(each)) takenFor.set(each, owners[0]);
    };
    await Promise.all([...unproved].map(look));
    if (kinship.strangers().length === 0 && (unproved.size === 0 || stripes === MAX_STRIPES)) break;
  }

  // A change of layout leaves old copies of shards, which a bucket that has proved its name still holds too.
  const isProved = (name: string) => remains.some((each) => each.name === name && !unproved.has(each));
  const misnamed = [...takenFor].filter(([each, owner]) => unproved.has(each) && !isProved(owner));
  return [
    ...misnamed.map(([{ name }, owner]) => ({ bucket: name, reason: `it holds the shards of ${owner}` })),
    ...kinship.strangers().map(({ name }) => ({
      bucket: name,
      reason: "it shares no record with the others, and may be another store's",
    })),
  ];
}

/** Each shard of the record's first stripe, and the bucket that is to hold it. */
function firstShardsOf(name: string, copies: readonly Held[]): { name: string; bucket: string }[] {
  if (!name.startsWith(RECORDS) && !name.startsWith(PARTS)) return [];
  const [newest] = copies
    .flatMap(({ envelope }) => (envelope ? newestIn(envelope) : []))
    .filter(({ version }) => version !== NO_VERSION)
    .sort((a, b) => (a.version < b.version ? 1 : -1));
  const { extents: [extent] = [], layouts = [] }: Partial<Content> =
    (newest && decodeValue(newest.payload)) ?? {};
  if (!extent) return [];
  return (layouts[extent.layout]?.placement ?? []).map((bucket, column) => ({
    name: shardName(extent.write, extent.firstStripe, column),
    bucket,
  }));
}

/** Groups the buckets that are known to be of one store: by their markers, or by a version that both hold. */
class Kinship {
  #groups: Remains[][];

  constructor(holders: readonly Remains[]) {
    this.#groups = holders.map((each) => [each]);
    this.#join(holders.filter(({ marker }) => marker));
  }

  learn(copies: readonly Held[]): void {
    const versionOf = ({ envelope }: Held) => (envelope ? newestIn(envelope).version : NO_VERSION);
    for (const version of new Set(copies.map(versionOf))) {
      if (version === NO_VERSION) continue;
      this.#join(copies.filter((copy) => versionOf(copy) === version).map(({ voter }) => voter));
    }
  }

  /** Those outside the group that has the markers or, with no voter's left, outside the largest. */
  strangers(): Remains[] {
    const rank = (group: readonly Remains[]) =>
      group.some(({ marker }) => marker) ? Number.MAX_SAFE_INTEGER : group.length;
    const [, ...others] = this.#groups.toSorted((a, b) => rank(b) - rank(a));
    return others.flat();
  }

  #join(kin: readonly Remains[]): void {
    const joined = this.#groups.filter((group) => group.some((each) => kin.includes(each)));
    if (joined.length < 2) return;
    this.#groups = [joined.flat(), ...this.#groups.filter((group) => !joined.includes(group))];
  }
}
