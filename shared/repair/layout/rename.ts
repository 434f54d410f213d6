/** Gives the buckets of a live store safe names, one at a time. Each does without its vote while its records move. */
import { namesFor } from "../../buckets/safe-names.ts";
import { pipelined } from "../../concurrency.ts";
import { AnykError, messageOf, unavailable } from "../../errors.ts";
import type { Marker } from "../../store/format/marker.ts";
import { RECORDS } from "../../store/format/names.ts";
import type { ObjectRecord } from "../../store/format/record.ts";
import type { Finding } from "../../store/format/scrub.ts";
import { LostRecord, mendRecord } from "../../store/quorum/all-copies.ts";
import type { Member } from "../../store/quorum/member.ts";
import { rewriteMarker } from "../../store/quorum/publish.ts";
import { isQuorum, isVoter } from "../../store/quorum/quorum.ts";
import { walk } from "../../store/quorum/scan.ts";
import { leaseMsOf } from "../../store/timing.ts";
import { Seen, unlistedKeys } from "../scrub/unlisted.ts";
import { pause, promptly, type Work } from "../work.ts";
import { moveToSafeNames } from "./rename/move.ts";

const MEND_WIDTH = 16;

/** By its marker as last read. */
export const needsRenaming = ({ marker, raw }: Member) =>
  marker !== undefined &&
  (marker.renaming === true || (marker.names === "plain" && namesFor(raw) === "safe"));

/** Stopped at any point, it is run again and goes on. `onBucket` hears that one begins, with a wait. */
export async function renameBuckets(
  work: Work,
  onBucket?: (name: string, waitMs: number) => void,
): Promise<Finding[]> {
  const { cluster } = work.core;
  const waitMs = leaseMsOf(cluster.timing) + cluster.timing.recordDeadlineMs;
  const findings: Finding[] = [];
  for (let isFirst = true; ; isFirst = false) {
    await cluster.refresh({ waitsForSlow: true });
    const member = nextToRename(work);
    if (!member) return findings;
    // Every process must know that the last one votes again, or it would count two as out.
    if (!isFirst) await pause(cluster.runtime, leaseMsOf(cluster.timing), work.signal);
    await cluster.requireFormat2("renaming");
    onBucket?.(member.name, waitMs);
    try {
      findings.push(...(await renameBucket(work, member, waitMs)));
    } catch (error) {
      work.signal?.throwIfAborted();
      throw unavailable("cannot finish the renaming", [{ bucket: member.name, reason: messageOf(error) }]);
    }
  }
}

/** One that is begun comes first. Another begins only while every voter is up, so the store keeps its quorum. */
function nextToRename({ core: { cluster } }: Work): Member | undefined {
  const left = cluster.members.filter(needsRenaming);
  const begun = left.find(({ marker }) => marker?.renaming);
  if (begun || left.length === 0) return begun;
  const faults = cluster.members
    .filter((member) => isVoter(cluster.layout, member.name) || left.includes(member))
    .flatMap(({ health: { name, state, reason } }) =>
      state === "up" ? [] : { bucket: name, reason: reason ?? state },
    );
  if (faults.length > 0) throw unavailable("cannot give a bucket safe names until every voter is up", faults);
  return left[0];
}

async function renameBucket(work: Work, member: Member, waitMs: number): Promise<Finding[]> {
  const { runtime, layout } = work.core.cluster;
  const { raw } = member;
  const rewrite = (change: (marker: Marker) => Marker | undefined) =>
    promptly(work, (call) => rewriteMarker(member, call, change));

  const { epoch, renaming } = await rewrite((marker) => {
    if (marker.names === "safe" || marker.state !== "member") return undefined;
    const begun = { epoch: runtime.uniqueId(), sinceMs: runtime.nowMs() };
    return { ...marker, ...begun, names: "safe", state: "refilling", renaming: true };
  });
  if (!renaming || !raw.server) return [];
  // Until then, some process may still write to a plain name.
  await pause(runtime, waitMs, work.signal);
  const { findings, hasLeftovers } = await moveToSafeNames(work, raw, raw.server);
  // Where the others are no quorum, nothing was written meanwhile, and they can vouch for nothing.
  const others = work.core.cluster.voters.filter((voter) => voter !== member);
  if (isVoter(layout, member.name) && isQuorum(layout, others)) await catchUp(work, member);
  await rewrite((marker) =>
    marker.epoch === epoch && marker.renaming
      ? { ...marker, state: "member", renaming: undefined, leftovers: hasLeftovers || undefined }
      : undefined,
  );
  return findings;
}

/** Gives the bucket what its server had lost, or still hides: each record that another voter lists or a shard names. */
async function catchUp(work: Work, member: Member): Promise<void> {
  const seen = new Seen();
  async function mend(name: string): Promise<void> {
    try {
      const { value, faults } = await mendRecord<ObjectRecord>(work, name);
      const fault = faults.find(({ bucket }) => bucket === member.name);
      if (fault) throw new AnykError("unavailable", `${JSON.stringify(name)}: ${fault.reason}`);
      seen.add(name.slice(RECORDS.length), value);
    } catch (error) {
      // The bucket has kept its own copy, which is all that it had to say of such a record.
      if (!(error instanceof LostRecord)) throw error;
    }
  }
  const names = walk(work, { prefix: RECORDS, quorum: "majority" });
  for await (const _ of pipelined(names, MEND_WIDTH, ({ name }) => mend(name)));
  for await (const { key } of unlistedKeys(work, seen)) if (key !== undefined) await mend(RECORDS + key);
}
