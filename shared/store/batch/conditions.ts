/** What a store knows of its buckets, as the scheduler wants it. */
import { Load } from "../../acquisition/batch/load.ts";
import type { Conditions } from "../../acquisition/batch/ways.ts";
import type { Cluster } from "../quorum/cluster.ts";
import type { Member } from "../quorum/member.ts";

/** It is kept here, and not in the cluster, so that a process that reads no batch code never loads it. */
const loads = new WeakMap<Cluster, Load>();

export function loadOn(cluster: Cluster): Load {
  const load = loads.get(cluster) ?? new Load(cluster.runtime);
  loads.set(cluster, load);
  return load;
}

/** A bucket that has yet to give its first answer is `down` with no failure, and is presumed to work. */
function isOut({ failure, health }: Member): boolean {
  return failure !== undefined || (health.state !== "up" && health.state !== "down");
}

export function conditionsOf(cluster: Cluster, alsoDown: Iterable<string> = []): Conditions {
  const load = loadOn(cluster);
  const out = cluster.members.filter(isOut).map(({ name }) => name);
  return { down: new Set([...out, ...alsoDown]), loadOf: (bucket) => load.of(bucket) };
}
