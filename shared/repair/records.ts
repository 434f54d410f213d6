/** Looks at every copy of a record, where an ordinary read stops at a majority. */
import { type Fault, unavailable } from "../errors.ts";
import { seal, unseal } from "../store/format/envelope.ts";
import { type Copy, fetchCopy, isBehind, isDamaged, raiseCopy, type Sealed } from "../store/quorum/copies.ts";
import { type Member, REFILLING } from "../store/quorum/member.ts";
import { LostRecord } from "./shards/report.ts";
import type { Work } from "./work.ts";

/** Below every write, so a tombstone of this version means the same as no record. */
const NO_VERSION = "000000000000-0";

export interface Survey {
  /** Whole and freshly checked, from everyone who answered. */
  readonly copies: ReadonlyMap<Member, Copy>;
  readonly faults: readonly Fault[];
}

export async function surveyRecord(work: Work, name: string): Promise<Survey> {
  const { core, signal } = work;
  await work.pace?.(core.cluster.members.length);
  const poll = core.cluster.poll((member, call) => fetchCopy(member, name, call), { signal });
  const { answers, faults } = await poll.closed;
  signal?.throwIfAborted();
  for (const { sealed } of answers.values()) work.owe?.(0, sealed?.bytes.length);
  return { copies: answers, faults };
}

export const counts = (copy: Copy) => copy.votes && !isDamaged(copy);

/** Why each bucket that does not count towards a majority does not. */
export function abstentionsIn({ copies, faults }: Survey): Fault[] {
  const silent = [...copies].filter(([, copy]) => !counts(copy));
  const reasonOf = (copy: Copy) => (copy.votes ? "its copy of the record is damaged" : REFILLING);
  return [...faults, ...silent.map(([{ name }, copy]) => ({ bucket: name, reason: reasonOf(copy) }))];
}

export const contentOf = <Value>(sealed: Sealed | undefined) =>
  (sealed ? unseal(sealed.bytes) : null) as Value | null;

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
export async function mendRecord<Value>(work: Work, name: string): Promise<Mended<Value>> {
  const survey = await surveyRecord(work, name);
  const latest = latestIn(work, name, survey);
  const { raised, faults } = latest ? await raiseAll(work, name, survey, latest) : { raised: [], faults: [] };
  work.owe?.(raised.length, raised.length * (latest?.bytes.length ?? 0));
  return {
    version: latest?.version,
    value: contentOf<Value>(latest),
    raised: raised.map((member) => member.name).sort(),
    faults: [...survey.faults, ...faults],
  };
}

async function raiseAll(
  { core: { cluster }, dryRun, signal }: Work,
  name: string,
  survey: Survey,
  to: Sealed,
) {
  const stale = new Map([...survey.copies].filter(([, copy]) => isBehind(copy, to.version)));
  if (stale.size === 0 || dryRun) return { raised: [...stale.keys()], faults: [] };
  const { answers, faults } = await cluster.poll(
    (member, call) => raiseCopy(cluster.runtime, member, name, { from: stale.get(member) as Copy, to }, call),
    { among: [...stale.keys()], need: stale.size, signal },
  ).closed;
  signal?.throwIfAborted();
  return { raised: [...answers.keys()], faults };
}

/**
 * Some voter holds the last acknowledged version unless a whole majority has forgotten it. So when all of
 * six buckets answer, three votes do, and one rotten copy cannot stop the refill of two wiped buckets.
 */
function latestIn({ core }: Work, name: string, survey: Survey): Sealed | undefined {
  const { majority } = core.cluster;
  const copies = [...survey.copies.values()];
  const votes = copies.filter(counts);
  if (survey.faults.length > 0 && votes.length < majority) {
    throw unavailable("cannot read the record from a majority", abstentionsIn(survey));
  }
  if (copies.length - votes.length >= majority) {
    const { code, message, faults } = unavailable("a majority has lost its record", abstentionsIn(survey));
    throw new LostRecord(code, message, { faults });
  }
  const { sealed } = votes.reduce((a, b) => (b.sealed && isBehind(a, b.sealed.version) ? b : a));
  if (sealed || !copies.some(isDamaged)) return sealed;
  // A damaged copy of a record that a majority never had would otherwise stay for ever.
  return { version: NO_VERSION, bytes: seal(name, NO_VERSION, null) };
}
