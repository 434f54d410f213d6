/** A store's layout as `/health`, `anyk doctor` and the console show it. */
import type { Code } from "../coding/code.ts";
import { holdersOf } from "./content/placement.ts";
import { chancesOf } from "./content/shares.ts";
import type { BucketHealth, Duty, LayoutStatus } from "./health-types.ts";
import type { Cluster } from "./quorum/cluster.ts";
import { isVoter } from "./quorum/quorum.ts";

export function bucketsWithDuties(cluster: Cluster, code: Code): (BucketHealth & Duty)[] {
  const { layout } = cluster;
  const chances = [...chancesOf(holdersOf(cluster), code)];
  const total = chances.reduce((sum, [, chance]) => sum + chance, 0);
  return layout.buckets.map(({ name, weight, retiring = false }) => {
    const [, chance = 0] = chances.find(([holder]) => holder.name === name) ?? [];
    const share = chance && Number((chance / total).toPrecision(4));
    return { ...cluster.named(name).health, votes: isVoter(layout, name), retiring, weight, share };
  });
}

export const layoutStatusOf = ({ layout: { number, change }, format }: Cluster): LayoutStatus => ({
  format,
  number,
  ...(change && { stage: change.stage }),
});
