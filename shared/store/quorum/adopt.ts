/** Brings a wiped bucket back: first to take writes, and only when it holds every record again, to vote. */
import type { Call } from "../../buckets/bucket.ts";
import { SAFE } from "../../buckets/safe-names/spelling.ts";
import { withDeadline } from "../../concurrency.ts";
import { type Fault, messageOf } from "../../errors.ts";
import { pause } from "../../runtime.ts";
import { mismatch } from "../format/marker.ts";
import { NOTES, RECORD_PREFIXES } from "../format/names.ts";
import type { RefillTarget } from "../format/scrub.ts";
import { leaseMsOf } from "../timing.ts";
import { alienIn } from "./alien.ts";
import { discard } from "./discard.ts";
import { type MarkerCopy, newMarker, writeMarker } from "./markers.ts";
import type { Member } from "./member.ts";
import { rewriteDeadlineMsOf } from "./publish.ts";
import { isVoter } from "./quorum.ts";
import type { Scope } from "./scope.ts";
import { VETTING_DEADLINES, vetBucket } from "./vet.ts";

const DISCARDED = [...RECORD_PREFIXES, SAFE, NOTES];

/**
 * Marks each bucket that has no sound marker as refilling. With no majority up it does nothing: there would
 * be nothing to refill them from, and the fault is more likely this machine's. Resolves to those that it left
 * alone for another reason, such as an unfit server.
 */
export async function adoptBlank(scope: Scope): Promise<Fault[]> {
  const {
    core: { cluster },
    dryRun,
    signal,
  } = scope;
  await cluster.refresh({ waitsForSlow: true });
  const { runtime, timing, view, members } = cluster;
  if (dryRun || cluster.status === "unavailable") return [];
  const refusals: Fault[] = [];

  /** The tag of its marker, or null if it has none. Undefined if it is not to be adopted. */
  async function vet(member: Member, call: Call): Promise<string | null | undefined> {
    const mayBeUnmounted = scope.unattended && !member.raw.server;
    async function look(signal: AbortSignal): Promise<MarkerCopy> {
      if (!mayBeUnmounted) await member.bucket.create({ signal });
      return member.check({ signal });
    }
    const { marker, tag } = await withDeadline(runtime, timing.recordDeadlineMs, look, call.signal);
    if (marker) return undefined;
    if (mayBeUnmounted && tag === undefined) {
      refusals.push({
        bucket: member.name,
        reason: "it has no marker; mount its disk or, if that is new, run anyk scrub",
      });
      return undefined;
    }
    const { raw, name } = member;
    const voters = cluster.voters.filter(({ health }) => health.state === "up").map((voter) => voter.raw);
    const alien = tag === undefined ? await alienIn(raw, DISCARDED, voters, call) : undefined;
    if (alien !== undefined) {
      const reason = `it holds ${JSON.stringify(alien)}, which anyk did not write; correct its url, or empty it`;
      refusals.push({ bucket: name, reason });
      return undefined;
    }
    const { unfit } = await vetBucket(runtime, raw, { votes: isVoter(view.layout, name) }, call);
    if (unfit) refusals.push({ bucket: name, reason: unfit });
    return unfit ? undefined : (tag ?? null);
  }

  // A directory whose folder is gone counts as down. A poll of its own gives each the whole deadline, where
  // one of several would hardly wait for it.
  const absent = members.filter(({ health }) => health.state === "blank" || health.state === "down");
  const terms = { need: 1, deadlineMs: VETTING_DEADLINES * timing.recordDeadlineMs, signal };
  const adoptions = absent.map(async (member) => {
    const tag = (await cluster.poll(vet, { among: [member], ...terms }).closed).answers.get(member);
    if (tag === undefined) return;
    await adopt(scope, member, tag ?? undefined).catch((error) => {
      if (!member.marker)
        refusals.push({ bucket: member.name, reason: `it cannot be adopted: ${messageOf(error)}` });
    });
  });
  await Promise.all(adoptions);
  signal?.throwIfAborted();
  return refusals;
}

/**
 * What the bucket held before must never count: an old record could bring back a key whose tombstone has been
 * swept, and an old note could cut a grace short. Its shards never change, and stay.
 */
async function adopt(scope: Scope, member: Member, markerTag: string | undefined): Promise<void> {
  const { runtime, timing, view } = scope.core.cluster;
  const leaseEndMs = runtime.monotonicMs() + leaseMsOf(timing);
  // A refill begins over a deadline after the adoption, so a slower rival's last deletes take nothing from it.
  async function requireLeave(call: Call): Promise<void> {
    const { tag } = await member.check(call);
    if (tag !== markerTag) throw new Error("its marker has changed meanwhile");
  }
  for (const prefix of DISCARDED) await discard(scope, member.raw, { prefix, requireLeave });
  // Once it has a marker it takes writes, and a process that still trusted the old one would count those copies.
  await pause(runtime, leaseEndMs - runtime.monotonicMs(), scope.signal);
  async function mark(signal: AbortSignal): Promise<void> {
    await requireLeave({ signal });
    await writeMarker(member.raw, newMarker(runtime, view, member.raw, "refilling"), markerTag, { signal });
  }
  await withDeadline(runtime, timing.recordDeadlineMs, mark, scope.signal);
  await withDeadline(runtime, timing.recordDeadlineMs, (signal) => member.check({ signal }), scope.signal);
}

export async function findRefilling({ core: { cluster }, signal }: Scope): Promise<RefillTarget[]> {
  const { answers } = await cluster.poll((member, call) => member.check(call), { signal, waitsForSlow: true })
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
 * each one on it or on some voter of every quorum, and began at least the deadline for records after this epoch was
 * first seen.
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
  const deadlineMs = rewriteDeadlineMsOf(cluster);
  return withDeadline(cluster.runtime, deadlineMs, (deadline) => rewriteMarker({ signal: deadline }), signal);
}
