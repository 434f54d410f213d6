/** Makes buckets ready to join a store, or to vote in it. */
import type { Call } from "../../buckets/bucket.ts";
import { withDeadline } from "../../concurrency.ts";
import { AnykError, type Fault, messageOf, unavailable } from "../../errors.ts";
import type { Layout } from "../../store/format/layout.ts";
import { encodeMarker } from "../../store/format/marker.ts";
import { MARKER, RECORD_PREFIXES } from "../../store/format/names.ts";
import type { BucketHealth } from "../../store/health-types.ts";
import { discard } from "../../store/quorum/discard.ts";
import { isEmpty } from "../../store/quorum/found.ts";
import { newMarker } from "../../store/quorum/markers.ts";
import type { Member } from "../../store/quorum/member.ts";
import { isVoter } from "../../store/quorum/quorum.ts";
import { VETTING_DEADLINES, vetBucket } from "../../store/quorum/vet.ts";
import { promptly, type Work } from "../work.ts";
import { currentLayout, Overtaken, requireLayout } from "./steps.ts";
import type { Target } from "./target.ts";

const has = ({ buckets }: Pick<Layout, "buckets">, name: string) =>
  buckets.some((bucket) => bucket.name === name);

/** The health of each configured bucket. One that is to join counts as up if it is empty, or a folder yet to be made. */
export function examineAll(work: Work, layout: Layout, target: Target): Promise<BucketHealth[]> {
  return Promise.all(
    work.core.cluster.configured.map(async (member): Promise<BucketHealth> => {
      const { health, name, zone } = member;
      if (has(layout, name) || !has(target, name) || member.marker) return health;
      if (health.state === "down") return member.raw.server ? health : { name, zone, state: "up" };
      const reason =
        health.state === "blank"
          ? await promptly(work, (call) => whyTaken(member, call)).catch(blame(work, member))
          : health.reason;
      return reason ? { name, zone, state: "foreign", reason } : { name, zone, state: "up" };
    }),
  );
}

async function whyTaken(member: Member, call: Call): Promise<string | undefined> {
  if (await isEmpty(member.bucket, call)) return undefined;
  await member.check(call); // Another run may have marked it just now.
  return member.marker ? undefined : "it holds objects, and no anyk marker";
}

const newcomersTo = ({ core: { cluster } }: Work, layout: Layout, target: Target) =>
  cluster.configured.filter(
    ({ name }) =>
      has(target, name) && (!has(layout, name) || (target.voters.includes(name) && !isVoter(layout, name))),
  );

/** Tries each bucket that is to join or to get a vote, and throws unless all can do their part. */
export async function vetNewcomers(work: Work, layout: Layout, target: Target): Promise<void> {
  const { runtime, timing } = work.core.cluster;
  const newcomers = newcomersTo(work, layout, target);
  const among = newcomers.map(({ raw }) => raw);
  async function whyUnfit(member: Member, call: Call): Promise<string | undefined> {
    await member.bucket.create(call);
    await member.check(call);
    const taken = member.marker ? undefined : await whyTaken(member, call);
    return (
      taken ??
      (await vetBucket(runtime, member.raw, { votes: target.voters.includes(member.name), among }, call))
        .unfit
    );
  }
  const verdicts = newcomers.map(async (member): Promise<Fault[]> => {
    const reason = await withDeadline(
      runtime,
      VETTING_DEADLINES * timing.recordDeadlineMs,
      (signal) => whyUnfit(member, { signal }),
      work.signal,
    ).catch(messageOf);
    return reason ? [{ bucket: member.name, reason }] : [];
  });
  const faults = (await Promise.all(verdicts)).flat();
  work.signal?.throwIfAborted();
  if (faults.length > 0)
    throw new AnykError("invalid-config", unavailable("the layout cannot change", faults).message, {
      faults,
    });
}

/**
 * Gives each vetted newcomer a marker with a new epoch. A voter first loses any copies from an earlier term,
 * which could bring back a record whose tombstone has been swept.
 */
export async function admit(work: Work, layout: Layout, target: Target): Promise<void> {
  for (const member of newcomersTo(work, layout, target))
    await admitOne(work, layout, target, member).catch(blame(work, member));
}

async function admitOne(work: Work, layout: Layout, target: Target, member: Member): Promise<void> {
  const { runtime, view } = work.core.cluster;
  const votes = target.voters.includes(member.name);
  const { marker, tag } = await promptly(work, (call) => member.check(call));
  // Two new buckets of a config may turn out to be one.
  if (marker && !member.marker)
    throw new AnykError("invalid-config", `${member.name} cannot join: ${member.health.reason}`);
  if (marker && !votes) return;
  if (marker) await emptyOfRecords(work, layout, member);
  requireLayout(await currentLayout(work), layout);
  const fresh = newMarker(runtime, view, member.raw, "member");
  const bytes = encodeMarker({ ...fresh, names: marker?.names ?? fresh.names });
  const ifTag = votes ? (tag ?? null) : undefined;
  const isStored = await promptly(work, (call) => member.bucket.put(MARKER, [bytes], { ...call, ifTag }));
  if (!isStored) throw new Overtaken();
  await promptly(work, (call) => member.check(call));
  member.answered();
}

/** A bucket's own error does not say which bucket it is. */
const blame =
  ({ signal }: Work, { name }: Member) =>
  (error: unknown): never => {
    signal?.throwIfAborted();
    if (error instanceof AnykError && error.code !== "timeout") throw error;
    throw unavailable("the change is not finished; run it again", [
      { bucket: name, reason: messageOf(error) },
    ]);
  };

/**
 * Deletes the records in a bucket that has no vote in `layout`. Each was listed while that layout stood, and goes
 * within a deadline of a later look at it, so a slow run takes nothing from a bucket that has got a vote since.
 */
export async function emptyOfRecords(work: Work, layout: Layout, member: Member) {
  async function requireLeave(call: Call): Promise<void> {
    requireLayout(await currentLayout(work), layout);
    await member.admit(call);
  }
  for (const prefix of RECORD_PREFIXES) {
    await discard(work, member.bucket, { prefix, requireLeave }).catch(blame(work, member));
  }
}

/** Throws unless each of these buckets answers, and has not been wiped since it was last filled. */
export async function requireReady({ core: { cluster } }: Work, names: readonly string[]): Promise<void> {
  await cluster.refresh({ waitsForSlow: true });
  const out = names.map((name) => cluster.named(name).health).filter(({ state }) => state !== "up");
  const faults = out.map(({ name, state, reason }) => ({ bucket: name, reason: reason ?? state }));
  if (faults.length > 0) throw unavailable("the change cannot go on until every voter is up", faults);
}
