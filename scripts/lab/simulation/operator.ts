/** What an operator does to the layout: edit the config, apply it, and throw away what has been retired. */
import { applyPlan } from "../../../shared/repair/layout/apply.ts";
import { planChange } from "../../../shared/repair/layout/change.ts";
import type { Role } from "../../../shared/store/roles.ts";
import type { Store } from "../../../shared/store/store.ts";
import type { Site, World } from "./world.ts";

/** Edits the config. It returns the bucket that it has made dead for good, if any. */
export type Edit = (world: World, voters: readonly string[]) => Site | undefined;

export function setRole(world: World, names: readonly string[], role: Role): undefined {
  world.config = world.config.map((bucket) =>
    names.includes(bucket.name) ? { ...bucket, ...role } : bucket,
  );
}

const someNames = (world: World, count: number) =>
  world.pickSome(count, world.config).map(({ name }) => name);

export const EDITS: Readonly<Record<string, Edit>> = {
  /** It upgrades a format 1 store, as every other edit does too. */
  nothing: () => undefined,
  "a new bucket": (world) => void world.addBuckets(1),
  "a new weight": (world) => setRole(world, someNames(world, 1), { weight: world.between(2, 4) }),
  "retired buckets"(world) {
    const names = someNames(world, world.between(1, 4));
    world.addBuckets(names.length);
    return setRole(world, names, { retire: true, votes: undefined });
  },
  "a dead bucket"(world) {
    const [name = ""] = someNames(world, 1);
    world.addBuckets(1);
    setRole(world, [name], { retire: true, votes: undefined });
    return throwAway(world.site(name));
  },
  "other voters"(world, voters) {
    const names = world.pickSome(world.between(1, 3), voters);
    world.addBuckets(Math.max(0, voters.length + names.length - world.config.length));
    const others = world.config.map(({ name }) => name).filter((name) => !names.includes(name));
    setRole(world, others, { votes: undefined });
    return setRole(world, names, { votes: false });
  },
};

/** `anyk layout --apply --allow-weaker`. Resolves to true. `meanwhile` runs before any bucket is thrown away. */
export async function apply(world: World, { core }: Store, meanwhile = async () => {}): Promise<true> {
  const { config } = world;
  const plan = await planChange({ core }, config);
  const { shards } = await applyPlan({ core }, plan, { allowWeaker: true });
  if (shards > 0) world.count("moves of shards");
  if (world.format === 1) world.count("upgrades");
  world.format = 2;
  await meanwhile();
  // It has said that they can go.
  for (const { name } of config.filter(({ retire }) => retire)) throwAway(world.site(name));
  return true;
}

export function forgetRetired(world: World): void {
  world.config = world.config.filter(({ retire }) => !retire);
}

function throwAway(site: Site): Site {
  site.bucket.objects.clear();
  site.awayUntilMs = Number.POSITIVE_INFINITY;
  return site;
}
