/** Brings a wiped bucket back: first to take writes, and only when it holds every record again, to vote. */
import type { Call } from "../../buckets/bucket.ts";
import { FORMAT_VERSION, type Marker, mismatch, writeMarker } from "../../store/format/marker.ts";
import type { Member } from "../../store/quorum/member.ts";
import { promptly, type Work } from "../work.ts";

/** A bucket that is being refilled. If it is wiped again meanwhile, it gets another epoch. */
export interface Recruit {
  readonly bucket: string;
  readonly epoch: string;
}

/**
 * Marks each bucket that has no sound marker as refilling. With no majority up it does nothing: there would
 * be nothing to refill them from, and the fault is more likely this machine's.
 */
export async function adoptBlank({ core: { cluster }, dryRun, signal }: Work): Promise<void> {
  const { runtime, identity, members } = cluster;
  await cluster.refresh();
  const inState = (...states: string[]) => members.filter(({ health }) => states.includes(health.state));
  if (dryRun || inState("up").length < cluster.majority) return;

  async function adopt(member: Member, call: Call): Promise<void> {
    await member.bucket.create(call);
    const { marker, tag } = await member.check(call);
    if (marker) return;
    const birth = { state: "refilling", epoch: runtime.uniqueId(), sinceMs: runtime.nowMs() } as const;
    const fresh: Marker = { format: FORMAT_VERSION, ...identity, bucket: member.name, ...birth };
    await writeMarker(member.bucket, fresh, tag, call);
    await member.check(call);
  }
  // A directory whose folder is gone counts as down. A poll of its own gives each the whole deadline, where
  // one of several would hardly wait for it.
  const absent = inState("blank", "down");
  await Promise.all(absent.map((member) => cluster.poll(adopt, { among: [member], need: 1, signal }).closed));
  signal?.throwIfAborted();
}

export async function findRecruits({ core: { cluster }, signal }: Work): Promise<Recruit[]> {
  const { answers } = await cluster.poll((member, call) => member.check(call), { signal }).closed;
  signal?.throwIfAborted();
  return cluster.members.flatMap((member) => {
    const marker = answers.get(member)?.marker;
    const isRecruit = marker?.state === "refilling" && !mismatch(marker, member.name, cluster.identity);
    return isRecruit ? [{ bucket: member.name, epoch: marker.epoch }] : [];
  });
}

/**
 * Gives a recruit its vote, unless it was wiped again. The caller ensures that a pass over all records raised
 * each one on it, and began at least the deadline for records after this epoch was first seen.
 */
export function promote(work: Work, { bucket, epoch }: Recruit): Promise<boolean> {
  const member = work.core.cluster.named(bucket);
  return promptly(work, async (call) => {
    const { marker, tag } = await member.check(call);
    if (marker?.epoch !== epoch) return false;
    await writeMarker(member.bucket, { ...marker, state: "member" }, tag, call);
    return (await member.check(call)).marker?.state === "member";
  });
}
