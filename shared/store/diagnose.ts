/** What `anyk doctor` checks: each bucket, its conditional writes, and which zones can be lost. */

import type { Call } from "../buckets/bucket.ts";
import { probeConditions } from "../buckets/probe.ts";
import { type Code, upTo } from "../coding/code.ts";
import { spreadOverZones } from "./content/shares.ts";
import type { Layout } from "./format/layout.ts";
import { PROBES } from "./format/names.ts";
import type { Cluster } from "./quorum/cluster.ts";
import type { Member } from "./quorum/member.ts";
import { isVoter, whyNoQuorum } from "./quorum/quorum.ts";
import { chooseVoters } from "./quorum/voters.ts";
import type { BucketHealth, Diagnosis } from "./types.ts";

export async function diagnose(cluster: Cluster, code: Code): Promise<Diagnosis> {
  const probe = async (member: Member, call: Call) => {
    await member.check(call);
    await member.admit(call);
    return probeConditions(member.bucket, PROBES + cluster.runtime.uniqueId(), call);
  };
  const { answers } = await cluster.poll(probe, { lingerMs: cluster.timing.recordDeadlineMs }).closed;
  const buckets = cluster.members.map((member) => ({
    ...member.health,
    conditionalWrites: answers.get(member)?.put ?? false,
  }));
  const healthy = buckets.every(
    ({ name, state, conditionalWrites }) =>
      state === "up" && (conditionalWrites || !isVoter(cluster.layout, name)),
  );
  return { healthy, code: code.name, buckets, zones: diagnoseZones(buckets, code, cluster.layout) };
}

/** Without a `layout`, for the voters that a new store would have. */
export function diagnoseZones(
  buckets: readonly BucketHealth[],
  code: Code,
  layout: Pick<Layout, "voters" | "nextVoters"> = { voters: chooseVoters(buckets, code.tolerance) },
): Diagnosis["zones"] {
  return [...new Set(buckets.map(({ zone }) => zone))].map((zone) => {
    const reason = whyZoneIsNeeded(buckets, code, layout, zone);
    const names = buckets.filter((bucket) => bucket.zone === zone).map(({ name }) => name);
    return { zone, buckets: names, canBeLost: reason === undefined, reason };
  });
}

/** Buckets that are out already count as lost along with the zone. */
function whyZoneIsNeeded(
  buckets: readonly BucketHealth[],
  code: Code,
  layout: Pick<Layout, "voters" | "nextVoters">,
  zone: string,
) {
  const isLost = (bucket: BucketHealth) => bucket.zone === zone || bucket.state !== "up";
  const zoneCount = new Set(buckets.map((bucket) => bucket.zone)).size;
  const lostShards = upTo(zoneCount * Math.ceil(buckets.length / zoneCount + 1)).reduce(
    (worst, seed) => Math.max(worst, spreadOverZones(buckets, code.columns, seed).filter(isLost).length),
    0,
  );
  if (lostShards > code.tolerance) {
    return `an object would lack ${lostShards} of its ${code.columns} shards, and ${code.name} survives ${code.tolerance}`;
  }
  const left = buckets.filter((bucket) => !isLost(bucket));
  return whyNoQuorum(layout, left, "would be left");
}
