/** Whether the store can do its work now, and whether all that it holds is as safe as its code promises. */
import { quantileMs } from "../acquisition/model/service-time.ts";
import type { Call } from "../buckets/bucket.ts";
import type { Core } from "./core.ts";
import { bucketsWithDuties, layoutStatusOf } from "./duties.ts";
import { PROBES } from "./format/names.ts";
import type { Health, HealthOptions } from "./health-types.ts";
import { listPending, oneForEachKey } from "./pending.ts";
import type { Cluster } from "./quorum/cluster.ts";
import type { Member } from "./quorum/member.ts";
import { isQuorum } from "./quorum/quorum.ts";
import { countUsage, readLastScrub } from "./usage.ts";

export async function healthOf(core: Core, { count }: HealthOptions): Promise<Health> {
  const { cluster, acquirer, codes } = core;
  await cluster.refresh();
  const [tried, pendingRepairs, last, counted] = await Promise.all([
    tryBuckets(core),
    countPendingRepairs(cluster),
    cluster.status === "unavailable" ? undefined : readLastScrub(core),
    count ? countUsage(core) : undefined,
  ]);
  const measured = acquirer.model.profile();
  const buckets = tried.map((health) => {
    const time = measured.get(health.name);
    if (!time) return health;
    return {
      ...health,
      latency: { p50Ms: quantileMs(time, 0, 0.5), p99Ms: quantileMs(time, 0, 0.99), ...time },
    };
  });
  const up = buckets.filter(({ state }) => state === "up");
  const isWhole = up.length === buckets.length && pendingRepairs === 0;
  const status = isWhole ? "ok" : isQuorum(cluster.layout, up) ? "degraded" : "unavailable";
  return {
    status,
    code: codes.defaultName,
    layout: layoutStatusOf(cluster),
    pendingRepairs,
    ...last,
    ...(counted && { usage: { ...last?.usage, ...counted } }),
    buckets,
  };
}

/** The buckets as the last refresh found them, and whether they take writes. It reads no record. */
export async function tryBuckets({ cluster, code }: Core) {
  // Now, since later calls change what each member last did.
  const asRead = bucketsWithDuties(cluster, code);
  const refusals = await refusalsToWrite(cluster);
  return asRead.map((read) => {
    const reason = refusals.get(read.name);
    return reason ? { ...read, state: "read-only" as const, reason } : read;
  });
}

/** How many keys wait for a repair, up to a thousand. */
export const countPendingRepairs = async (cluster: Cluster) =>
  oneForEachKey(await listPending(cluster, { waitsForSlow: false })).length;

/** Why each bucket that can be read takes no new data, if it does not. Only a write can tell. */
async function refusalsToWrite(cluster: Cluster): Promise<Map<string, string>> {
  const name = PROBES + cluster.runtime.uniqueId();
  async function tryWriting({ bucket }: Member, call: Call): Promise<void> {
    await bucket.put(name, [Buffer.from("health")], { ...call, leaveRoom: true });
    await bucket.delete(name, call).catch(() => {}); // The sweep takes a leftover.
  }
  const among = cluster.members.filter(({ live }) => live);
  const { faults } = await cluster.poll(tryWriting, { among, need: among.length }).closed;
  return new Map(faults.map(({ bucket, reason }) => [bucket, `it takes no writes: ${reason}`]));
}
