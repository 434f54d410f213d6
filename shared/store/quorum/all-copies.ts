/** Looks at every copy of a record, where an ordinary read stops at a quorum. */
import type { Call } from "../../buckets/bucket.ts";
import { AnykError, type Fault, unavailable } from "../../errors.ts";
import { decodeValue, type Envelope } from "../format/envelope.ts";
import type { Layout } from "../format/layout.ts";
import { NO_VERSION, timeOf } from "../format/version.ts";
import { raise, type Summary, summarize, targetOf } from "./acceptor.ts";
import { Copies, envelopesOf } from "./copies.ts";
import { type Copy, isBehind, rewriteCopy, type Step, whyNoVote } from "./copy.ts";
import { outwaitRounds } from "./damaged.ts";
import type { Member } from "./member.ts";
import { isQuorum, meetsEveryQuorum } from "./quorum.ts";
import type { Scope } from "./scope.ts";
import { decide } from "./settle.ts";
import { fetchEvenUnreadable } from "./unreadable.ts";

/** Too few copies of a record are sound, though every voter has answered. */
export class LostRecord extends AnykError {}

/** The same, but for copies whose reading fails, which may pass. */
export class UnreadableRecord extends AnykError {}

export interface AllCopies {
  /** Whole and freshly checked, from every voter that answered. */
  readonly copies: ReadonlyMap<Member, Copy>;
  readonly faults: readonly Fault[];
  readonly layout: Layout;
}

export async function fetchAllCopies(scope: Scope, name: string): Promise<AllCopies> {
  const { core, signal } = scope;
  await scope.pace?.(core.cluster.voters.length);
  const fetch = (member: Member, call: Call) => fetchEvenUnreadable(member, name, call);
  const { answers, faults, layout } = await core.cluster.vote(fetch, { signal, hear: "stragglers" });
  signal?.throwIfAborted();
  for (const { stored } of answers.values()) scope.owe?.(0, stored?.bytes.length);
  return { copies: answers, faults, layout };
}

/** The voters that do not count towards a quorum, each with the reason. */
function nonVotersIn({ copies, faults }: AllCopies): Fault[] {
  const answered = [...copies].flatMap(([{ name }, copy]) => {
    const reason = whyNoVote(copy);
    return reason ? [{ bucket: name, reason }] : [];
  });
  return [...faults, ...answered];
}

export interface ReadFromAll<Value> {
  readonly copies: ReadonlyMap<Member, Copy>;
  /** What any copy holds or has accepted, tombstones aside. */
  readonly values: readonly Value[];
  /** The different states among the copies: each a version and any ballots, or "" for an absent one. */
  readonly versions: readonly string[];
  /** The time of the latest version or ballot among them. */
  readonly latestMs: number;
  /**
   * Whether all copies are in one state. Copies are read one by one, so otherwise a version may have slipped
   * past the reads, from a bucket read late to one read early. No copy goes back, so none slips past this.
   */
  readonly unanimous: boolean;
}

function stateOf({ state, envelope: { version, promised, accepted } }: Copy): string {
  if (state === "absent") return "";
  return promised ? `${version} ${promised} ${accepted?.ballot ?? ""}` : version;
}

/** A read whose quorum is every voter, as a sweep needs: it throws unless each has a vote and a sound copy. */
export async function readFromAll<Value>(scope: Scope, name: string): Promise<ReadFromAll<Value>> {
  const all = await fetchAllCopies(scope, name);
  const nonVoters = nonVotersIn(all);
  if (nonVoters.length > 0) throw unavailable("not every copy of its record can be read", nonVoters);
  const distinct = new Map([...all.copies.values()].map((copy) => [stateOf(copy), copy.envelope]));
  const envelopes = [...distinct.values()];
  const payloadsOf = ({ payload, accepted }: Envelope) => [payload, accepted?.payload ?? []].flat();
  const timesOf = ({ version, promised = NO_VERSION }: Envelope) => [timeOf(version), timeOf(promised)];
  return {
    copies: all.copies,
    values: envelopes.flatMap(payloadsOf).flatMap((payload) => decodeValue<Value>(payload) ?? []),
    versions: [...distinct.keys()].sort(),
    latestMs: Math.max(...envelopes.flatMap(timesOf)),
    unanimous: distinct.size === 1,
  };
}

export interface Mended<Value> {
  readonly version: string | undefined;
  /** Null if the record is absent or a tombstone. */
  readonly value: Value | null;
  /** The buckets whose copy was behind or damaged and is so no more, or in a dry run would not be. */
  readonly raised: readonly string[];
  /** The voters that may still be behind. All the others hold this version or a later one. */
  readonly faults: readonly Fault[];
  /** Whether every quorum has one of those others. */
  readonly isInEveryQuorum: boolean;
}

/**
 * A read whose write-back goes to every voter, and leaves all copies alike. It hears every voter, so it also
 * settles a failed write that reached only a few: as the write's error said, that may yet take effect.
 */
export async function mendRecord<Value>(scope: Scope, name: string): Promise<Mended<Value>> {
  const readMs = scope.core.cluster.runtime.nowMs();
  let all = await fetchAllCopies(scope, name);
  let seen = summaryOf(all);
  const damaged = [...all.copies].filter(([, { state, votes }]) => state === "damaged" && votes);
  if (!scope.dryRun && (await outwaitRounds(scope, name, damaged, readMs))) {
    all = await fetchAllCopies(scope, name);
    seen = summaryOf(all);
  }
  if (!seen.isChosen && !scope.dryRun) {
    seen = await decide(new Copies(scope.core.cluster, name), seen, ({ isChosen }) => isChosen);
  }
  const { version, payload } = seen.latest;
  const { rewritten, faults } = await raiseAll(
    scope,
    name,
    all,
    targetOf(seen, seen.latest),
    new Map(damaged),
  );
  scope.owe?.(rewritten.length, rewritten.length * payload.length);
  const raised = rewritten.filter(([, copy]) => copy.state === "damaged" || isBehind(copy, version));
  const holders = [...all.copies.keys()].filter(({ name }) => !faults.some(({ bucket }) => bucket === name));
  return {
    version: version === NO_VERSION ? undefined : version,
    value: decodeValue<Value>(payload),
    raised: raised.map(([member]) => member.name).sort(),
    faults: [...all.faults, ...faults],
    isInEveryQuorum: meetsEveryQuorum(all.layout, holders),
  };
}

/**
 * Gives each refilling voter a damaged copy of a record that is lost, so that it can have its vote back for all the
 * others and still not call this one absent. Resolves to those for which that cannot be said.
 */
export async function markLost(scope: Scope, name: string): Promise<Fault[]> {
  const all = await fetchAllCopies(scope, name);
  const among = [...all.copies]
    .filter(([, { votes, state }]) => !votes && state !== "damaged")
    .map(([member]) => member);
  async function mark({ bucket }: Member, call: Call): Promise<void> {
    const isStored = await bucket.put(name, [Buffer.from("lost\n")], { ...call, ifTag: null });
    if (!isStored) throw new Error("its record is lost, and the copy here may be stale");
  }
  const { faults } = await scope.core.cluster.poll(mark, { among, need: among.length, signal: scope.signal })
    .closed;
  return [...all.faults, ...faults];
}

/** Resolves to the members that took the write, each with the copy that it had before. */
async function raiseAll(
  { core: { cluster }, dryRun, signal }: Scope,
  name: string,
  all: AllCopies,
  to: Envelope,
  outwaited: ReadonlyMap<Member, Copy>,
) {
  // Even a damaged copy of a record that a quorum never had is replaced, or it would stay for ever.
  function stepAt(member: Member): Step {
    return ({ state, envelope, votes, stored }) => {
      if (state !== "damaged") return raise(envelope, to);
      return !votes || stored?.tag === outwaited.get(member)?.stored?.tag ? to : undefined;
    };
  }
  const stale = new Map([...all.copies].filter(([member, copy]) => stepAt(member)(copy)));
  if (stale.size === 0 || dryRun) return { rewritten: [...stale], faults: [] };
  const { answers, faults } = await cluster.poll(
    (member, call) =>
      rewriteCopy(cluster, member, name, { from: stale.get(member), step: stepAt(member) }, call),
    { among: [...stale.keys()], need: stale.size, signal },
  ).closed;
  signal?.throwIfAborted();
  return { rewritten: [...stale].filter(([member]) => answers.has(member)), faults };
}

/**
 * Some voter holds the last acknowledged version unless a whole quorum has forgotten it. So when all of
 * six voters answer, three votes do, and one rotten copy cannot stop the refill of two wiped buckets.
 */
function summaryOf(all: AllCopies): Summary {
  const { layout } = all;
  const votes = envelopesOf([...all.copies].filter(([, copy]) => !whyNoVote(copy)));
  const mayReturn =
    all.faults.length > 0 || [...all.copies.values()].some(({ isUnreadable }) => isUnreadable);
  if (mayReturn && !isQuorum(layout, [...votes.keys()])) {
    const error = unavailable("cannot read the record from a majority", nonVotersIn(all));
    if (all.faults.length > 0) throw error;
    throw new UnreadableRecord(error.code, error.message, { faults: error.faults });
  }
  if (!meetsEveryQuorum(layout, [...votes.keys()])) {
    const { code, message, faults } = unavailable("a majority has lost its record", nonVotersIn(all));
    throw new LostRecord(code, message, { faults });
  }
  return summarize(votes, (voters) => meetsEveryQuorum(layout, voters));
}
