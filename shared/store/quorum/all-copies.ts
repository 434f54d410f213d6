/** Looks at every copy of a record, where an ordinary read stops at a majority. */
import { AnykError, type Fault, unavailable } from "../../errors.ts";
import { seal, unseal } from "../format/envelope.ts";
import {
  type Copy,
  fetchCopy,
  isBehind,
  isDamaged,
  newestOf,
  type Sealed,
  spread,
  whyNoVote,
} from "./copies.ts";
import type { Member } from "./member.ts";
import type { Scope } from "./scope.ts";

/** Too few copies of a record are sound, though every bucket has answered. */
export class LostRecord extends AnykError {}

/** Below every write, so a tombstone of this version means the same as no record. */
const NO_VERSION = "000000000000-0";

export interface AllCopies {
  /** Whole and freshly checked, from every member that answered. */
  readonly copies: ReadonlyMap<Member, Copy>;
  readonly faults: readonly Fault[];
}

export async function fetchAllCopies(scope: Scope, name: string): Promise<AllCopies> {
  const { core, signal } = scope;
  await scope.pace?.(core.cluster.members.length);
  const poll = core.cluster.poll((member, call) => fetchCopy(member, name, call), { signal });
  const { answers, faults } = await poll.closed;
  signal?.throwIfAborted();
  for (const { sealed } of answers.values()) scope.owe?.(0, sealed?.bytes.length);
  return { copies: answers, faults };
}

/** The buckets that do not count towards a majority, each with the reason. */
function nonVotersIn({ copies, faults }: AllCopies): Fault[] {
  const answered = [...copies].flatMap(([{ name }, copy]) => {
    const reason = whyNoVote(copy);
    return reason ? [{ bucket: name, reason }] : [];
  });
  return [...faults, ...answered];
}

const contentOf = <Value>(sealed: Sealed | undefined) =>
  (sealed ? unseal(sealed.bytes) : null) as Value | null;

export interface ReadFromAll<Value> {
  readonly copies: ReadonlyMap<Member, Copy>;
  /** What any copy holds, tombstones aside. */
  readonly values: readonly Value[];
  /** The different versions among the copies, with "" for an absent one. */
  readonly versions: readonly string[];
  /**
   * Whether all copies are one version. Copies are read one by one, so otherwise a version may have slipped
   * past the reads, from a bucket read late to one read early. No copy goes back, so none slips past this.
   */
  readonly unanimous: boolean;
}

/** A read whose quorum is every bucket, as a sweep needs: it throws unless each has a vote and a sound copy. */
export async function readFromAll<Value>(scope: Scope, name: string): Promise<ReadFromAll<Value>> {
  const all = await fetchAllCopies(scope, name);
  const nonVoters = nonVotersIn(all);
  if (nonVoters.length > 0) throw unavailable("not every copy of its record can be read", nonVoters);
  const distinct = new Map([...all.copies.values()].map(({ sealed }) => [sealed?.version ?? "", sealed]));
  return {
    copies: all.copies,
    values: [...distinct.values()].flatMap((sealed) => contentOf<Value>(sealed) ?? []),
    versions: [...distinct.keys()].sort(),
    unanimous: distinct.size === 1,
  };
}

export interface Mended<Value> {
  readonly version: string | undefined;
  /** Null if the record is absent or a tombstone. */
  readonly value: Value | null;
  /** The buckets whose copy was raised, or in a dry run would be. */
  readonly raised: readonly string[];
  /** The buckets that may still be behind. All the others hold this version or a later one. */
  readonly faults: readonly Fault[];
}

/**
 * A majority read whose write-back goes to every bucket. It hears every voter, so it also settles a failed
 * write that reached only a few: as the write's error said, that may yet take effect.
 */
export async function mendRecord<Value>(scope: Scope, name: string): Promise<Mended<Value>> {
  const all = await fetchAllCopies(scope, name);
  const latest = latestIn(scope, name, all);
  const { raised, faults } = await raiseAll(scope, name, all, latest);
  scope.owe?.(raised.length, raised.length * (latest?.bytes.length ?? 0));
  return {
    version: latest?.version,
    value: contentOf<Value>(latest),
    raised: raised.map((member) => member.name).sort(),
    faults: [...all.faults, ...faults],
  };
}

async function raiseAll(
  { core: { cluster }, dryRun, signal }: Scope,
  name: string,
  all: AllCopies,
  to: Sealed | undefined,
) {
  if (!to) return { raised: [], faults: [] };
  const stale = new Map([...all.copies].filter(([, copy]) => isBehind(copy, to.version)));
  if (stale.size === 0 || dryRun) return { raised: [...stale.keys()], faults: [] };
  const { answers, faults } = await spread(cluster, name, to, {
    lastRead: (member) => stale.get(member),
    votersOnly: false,
    terms: { among: [...stale.keys()], need: stale.size, signal },
  }).closed;
  signal?.throwIfAborted();
  return { raised: [...answers.keys()], faults };
}

/**
 * Some voter holds the last acknowledged version unless a whole majority has forgotten it. So when all of
 * six buckets answer, three votes do, and one rotten copy cannot stop the refill of two wiped buckets.
 */
function latestIn({ core }: Scope, name: string, all: AllCopies): Sealed | undefined {
  const { majority } = core.cluster;
  const copies = [...all.copies.values()];
  const votes = copies.filter((copy) => !whyNoVote(copy));
  if (all.faults.length > 0 && votes.length < majority) {
    throw unavailable("cannot read the record from a majority", nonVotersIn(all));
  }
  if (copies.length - votes.length >= majority) {
    const { code, message, faults } = unavailable("a majority has lost its record", nonVotersIn(all));
    throw new LostRecord(code, message, { faults });
  }
  const sealed = newestOf(votes);
  if (sealed || !copies.some(isDamaged)) return sealed;
  // A damaged copy of a record that a majority never had would otherwise stay for ever.
  return { version: NO_VERSION, bytes: seal(name, NO_VERSION, null) };
}
