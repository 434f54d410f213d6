/** What `anyk doctor` checks: each bucket, its conditional writes, and which zones can be lost. */

import type { Call } from "../buckets/bucket.ts";
import type { Code } from "../coding/code.ts";
import { mostInZones } from "./content/shares.ts";
import { bucketsWithDuties, layoutStatusOf } from "./duties.ts";
import type { Layout } from "./format/layout.ts";
import { countPendingRepairs } from "./health.ts";
import type { BucketHealth, Diagnosis, Duty } from "./health-types.ts";
import { RENAME_ADVICE } from "./keepable.ts";
import type { Cluster } from "./quorum/cluster.ts";
import type { Member } from "./quorum/member.ts";
import { isVoter, whyNoQuorum } from "./quorum/quorum.ts";
import { type Verdict, vetBucket } from "./quorum/vet.ts";
import { chooseVoters } from "./quorum/voters.ts";
import { countByZone } from "./survival.ts";

export async function diagnose(cluster: Cluster, code: Code): Promise<Diagnosis> {
  const among = cluster.members.map(({ raw }) => raw);
  const { recordDeadlineMs, shardDeadlineMs } = cluster.timing;
  const reach = (member: Member, call: Call) => member.check(call).then(() => member.admit(call));
  const probe = async (member: Member, call: Call): Promise<Verdict> => {
    const votes = isVoter(cluster.layout, member.name);
    const [verdict, [quirk] = []] = await Promise.all([
      vetBucket(cluster.runtime, member.raw, { votes, among }, call),
      votes ? member.plainNames?.quirks(call) : [],
    ]);
    const warning =
      quirk && `its server mishandles a key with ${quirk.trait}, and may hide objects; ${RENAME_ADVICE}`;
    return { ...verdict, unfit: verdict.unfit ?? warning };
  };
  const reached = [...(await cluster.poll(reach, { lingerMs: recordDeadlineMs }).closed).answers.keys()];
  // The probe takes dozens of requests in a row, which a bucket that is only slow must get through.
  const terms = {
    among: reached,
    need: reached.length,
    deadlineMs: shardDeadlineMs,
    lingerMs: shardDeadlineMs,
  };
  const { answers } = await cluster.poll(probe, terms).closed;
  const buckets = bucketsWithDuties(cluster, code).map((bucket) => {
    const { conditionalWrites = false, unfit } = answers.get(cluster.named(bucket.name)) ?? {};
    return { ...bucket, ...(unfit && { reason: bucket.reason ?? unfit }), conditionalWrites };
  });
  const healthy = buckets.every(({ state, reason }) => state === "up" && reason === undefined);
  // While a bucket is out, the zones' findings already count what it lacks.
  const shortKeys = buckets.every(({ state }) => state === "up") ? await countPendingRepairs(cluster) : 0;
  const reason = `${shortKeys === 1 ? "1 key is" : `${shortKeys} keys are`} short of shards; run anyk scrub first`;
  const zones = diagnoseZones(buckets, code, cluster.layout).map((zone) =>
    zone.canBeLost && shortKeys > 0 ? { ...zone, canBeLost: false, reason } : zone,
  );
  return { healthy, code: code.name, layout: layoutStatusOf(cluster), buckets, zones };
}

/** Without a `layout`, for the voters that a new store would have. */
export function diagnoseZones(
  buckets: readonly (BucketHealth & Partial<Duty>)[],
  code: Code,
  layout: Pick<Layout, "voters" | "nextVoters"> = {
    voters: chooseVoters(
      buckets.filter(({ retiring }) => !retiring),
      code.tolerance,
    ),
  },
): Diagnosis["zones"] {
  return [...new Set(buckets.map(({ zone }) => zone))].map((zone) => {
    const reason = whyZoneIsNeeded(buckets, code, layout, zone);
    const names = buckets.filter((bucket) => bucket.zone === zone).map(({ name }) => name);
    return { zone, buckets: names, canBeLost: reason === undefined, reason };
  });
}

/** Buckets that are out already count as lost along with the zone. */
function whyZoneIsNeeded(
  buckets: readonly (BucketHealth & Partial<Duty>)[],
  code: Code,
  layout: Pick<Layout, "voters" | "nextVoters">,
  zone: string,
) {
  const isLost = (bucket: BucketHealth) => bucket.zone === zone || bucket.state !== "up";
  const holders = buckets.flatMap((bucket) =>
    bucket.retiring ? [] : { ...bucket, weight: bucket.weight ?? 1 },
  );
  const lostByZone = countByZone(holders.filter(isLost));
  const lostShards = Math.min(
    code.columns,
    [...mostInZones(holders, code)].reduce(
      (sum, [name, most]) => sum + Math.min(most, lostByZone.get(name) ?? 0),
      0,
    ),
  );
  if (lostShards > code.tolerance) {
    return `an object would lack ${lostShards} of its ${code.columns} shards, and ${code.name} survives ${code.tolerance}`;
  }
  const left = buckets.filter((bucket) => !isLost(bucket));
  return whyNoQuorum(layout, left, "would be left");
}
