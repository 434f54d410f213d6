/** Brings a wiped bucket back: first to take writes, and only when it holds every record again, to vote. */
import type { Call } from "../../buckets/bucket.ts";
import { namesIn } from "../../buckets/safe-names.ts";
import { withDeadline } from "../../concurrency.ts";
import type { Fault } from "../../errors.ts";
import { mismatch } from "../format/marker.ts";
import type { RefillTarget } from "../format/scrub.ts";
import { newMarker, writeMarker } from "./markers.ts";
import type { Member } from "./member.ts";
import { isVoter } from "./quorum.ts";
import type { Scope } from "./scope.ts";
import { vetBucket } from "./vet.ts";

/** Vetting takes dozens of calls in a row, which a bucket that is only slow must get through. */
const VETTING_DEADLINES = 30;

/**
 * Marks each bucket that has no sound marker as refilling. With no majority up it does nothing: there would
 * be nothing to refill them from, and the fault is more likely this machine's. Resolves to those that it left
 * alone because their servers are unfit.
 */
export async function adoptBlank({ core: { cluster }, dryRun, signal }: Scope): Promise<Fault[]> {
  await cluster.refresh({ isPatient: true });
  const { runtime, timing, view, members } = cluster;
  if (dryRun || cluster.status === "unavailable") return [];
  const refusals: Fault[] = [];

  async function adopt(member: Member, call: Call): Promise<void> {
    const look = (signal: AbortSignal) =>
      member.bucket.create({ signal }).then(() => member.check({ signal }));
    const { marker, tag } = await withDeadline(runtime, timing.recordDeadlineMs, look, call.signal);
    if (marker) return;
    const { raw, name } = member;
    const { unfit } = await vetBucket(runtime, raw, { votes: isVoter(view.layout, name) }, call);
    if (unfit) return void refusals.push({ bucket: name, reason: unfit });
    const fresh = newMarker(runtime, view, raw, "refilling");
    // It may have lost its marker alone, and its records are then where they were.
    const names = fresh.names === "safe" ? await namesIn(raw, call) : fresh.names;
    await writeMarker(raw, { ...fresh, names }, tag, call);
    await member.check(call);
  }
  // A directory whose folder is gone counts as down. A poll of its own gives each the whole deadline, where
  // one of several would hardly wait for it.
  const absent = members.filter(({ health }) => health.state === "blank" || health.state === "down");
  const terms = { need: 1, deadlineMs: VETTING_DEADLINES * timing.recordDeadlineMs, signal };
  await Promise.all(absent.map((member) => cluster.poll(adopt, { among: [member], ...terms }).closed));
  signal?.throwIfAborted();
  return refusals;
}

export async function findRefilling({ core: { cluster }, signal }: Scope): Promise<RefillTarget[]> {
  const { answers } = await cluster.poll((member, call) => member.check(call), { signal, isPatient: true })
    .closed;
  signal?.throwIfAborted();
  return cluster.members.flatMap((member) => {
    const marker = answers.get(member)?.marker;
    const isRefilling = marker?.state === "refilling" && !mismatch(marker, member.name, cluster.view.store);
    return isRefilling && !marker.renaming ? [{ bucket: member.name, epoch: marker.epoch }] : [];
  });
}

/**
 * Gives a refilled bucket its vote, unless it was wiped again. The caller ensures that a pass over all records raised
 * each one on it, and began at least the deadline for records after this epoch was first seen.
 */
export function promote(
  { core: { cluster }, signal }: Scope,
  { bucket, epoch }: RefillTarget,
): Promise<boolean> {
  const member = cluster.named(bucket);
  async function rewriteMarker(call: Call): Promise<boolean> {
    const { marker, tag } = await member.check(call);
    if (marker?.epoch !== epoch) return false;
    await writeMarker(member.bucket, { ...marker, state: "member" }, tag, call);
    return (await member.check(call)).marker?.state === "member";
  }
  const { runtime, timing } = cluster;
  return withDeadline(
    runtime,
    timing.recordDeadlineMs,
    (deadline) => rewriteMarker({ signal: deadline }),
    signal,
  );
}
