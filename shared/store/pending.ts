/**
 * Pending repairs: a small object in each bucket for every write that is short of shards, and for damage that a
 * repair could not mend. Any process can count them and take them up. They are hints: losing one loses no data.
 */
import { hash } from "node:crypto";
import type { Core } from "./core.ts";
import { PENDING } from "./format/names.ts";
import type { Owner } from "./format/shard.ts";
import type { Cluster } from "./quorum/cluster.ts";
import type { Member } from "./quorum/member.ts";

const PAGE = 1000;
const NAME = /^([0-9a-f]{32})\.(?:([0-9a-f]{32})\.(\d+)\.)?([0-9a-f]{16}|shallow|deep)$/;

export interface Pending extends Omit<Owner, "key"> {
  readonly name: string;
  /** The same for all that are about one key. */
  readonly keyHash: string;
  /** How deep the repair was that found the damage and could not mend it. Undefined for a write. */
  readonly found: "shallow" | "deep" | undefined;
  readonly holders: readonly Member[];
}

const hashOf = (key: string) => hash("sha256", key).slice(0, 32);

/**
 * Each write has a name of its own, so that a repair of the version before it cannot clear it.
 * Damage that is found again and again keeps one name, by the depth that `found` it.
 */
export async function addPending(cluster: Cluster, { key, upload, part }: Owner, found?: Pending["found"]) {
  const fields = [hashOf(key), upload, part, found ?? cluster.runtime.uniqueId()];
  const name = PENDING + fields.filter((field) => field !== undefined).join(".");
  await cluster.poll(
    async (member, call) => {
      await member.admit(call);
      await member.bucket.put(name, [Buffer.from(key)], call);
    },
    { among: cluster.members, need: 1 },
  ).closed;
}

/** Makes a write that is short of shards known, to this process and to all others. Its result is to carry this. */
export async function declareDegraded(core: Core, owner: Owner): Promise<{ degraded: true }> {
  await addPending(core.cluster, owner);
  core.onDamage(owner.key);
  return { degraded: true };
}

interface Query {
  readonly key?: string;
  readonly after?: string;
  readonly signal?: AbortSignal;
  /** Whether a slow bucket is waited for. @default true */
  readonly waitsForSlow?: boolean;
}

/** The first thousand, in order of name, as far as the buckets that answer know. */
export async function listPending(
  cluster: Cluster,
  { key, after, signal, waitsForSlow = true }: Query = {},
): Promise<Pending[]> {
  const query = { prefix: PENDING + (key === undefined ? "" : hashOf(key)), after, limit: PAGE };
  const list = (member: Member, call: { signal: AbortSignal }) => member.bucket.list(query, call);
  const { answers } = await cluster.poll(list, { among: cluster.members, need: 1, signal, waitsForSlow })
    .closed;
  signal?.throwIfAborted();
  const holdersOf = new Map<string, Member[]>();
  for (const [member, { entries }] of answers) {
    if (member.health.state === "foreign") continue;
    for (const { name } of entries) holdersOf.set(name, [...(holdersOf.get(name) ?? []), member]);
  }
  const all = [...holdersOf].flatMap(([name, holders]): Pending[] => {
    const [, keyHash, upload, part, id] = NAME.exec(name.slice(PENDING.length)) ?? [];
    if (!keyHash) return [];
    const found = id === "shallow" || id === "deep" ? id : undefined;
    return [{ name, keyHash, found, holders, ...(upload && { upload, part: Number(part) }) }];
  });
  return all.sort((a, b) => (a.name < b.name ? -1 : 1)).slice(0, PAGE);
}

/** One of each key's. */
export const oneForEachKey = (all: readonly Pending[]) => [
  ...new Map(all.map((each) => [each.keyHash, each])).values(),
];

/** Undefined if no copy can be read whole. */
export async function keyOfPending(cluster: Cluster, { name, keyHash, holders }: Pending) {
  for (const holder of holders) {
    const { answers } = await cluster.poll(({ bucket }, call) => bucket.get(name, call), {
      among: [holder],
      need: 1,
    }).closed;
    const key = Buffer.from(answers.get(holder)?.bytes ?? []).toString();
    if (hashOf(key) === keyHash) return key;
  }
  return undefined;
}

/** A copy that stays behind is only taken up once more. */
export async function dropPending(cluster: Cluster, { name, holders }: Pending): Promise<void> {
  await cluster.poll(({ bucket }, call) => bucket.delete(name, call), {
    among: holders,
    need: holders.length,
  }).closed;
}
