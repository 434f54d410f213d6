/** The passes of a scrub that look after buckets: adopting the wiped, refilling them, giving their vote back. */
import type { Call } from "../../buckets/bucket.ts";
import { pipelined } from "../../concurrency.ts";
import { type Fault, messageOf } from "../../errors.ts";
import { RECORDS } from "../../store/format/names.ts";
import type { Finding, RefillState } from "../../store/format/scrub.ts";
import { RENAME_ADVICE } from "../../store/keepable.ts";
import { addPending } from "../../store/pending.ts";
import { adoptBlank, findRefilling, promote } from "../../store/quorum/adopt.ts";
import {
  LostRecord,
  type Mended,
  markLost,
  mendRecord,
  UnreadableRecord,
} from "../../store/quorum/all-copies.ts";
import type { Member } from "../../store/quorum/member.ts";
import type { Step } from "../progress.ts";
import type { Span } from "../ranges/span.ts";
import type { Work } from "../work.ts";

const REFILL_WIDTH = 16;
const ATTEMPTS = 3;
/** In one range. With more, the fault is the bucket's and not the records'. */
const MAX_EXCUSED = 16;

/** Adopts wiped buckets and, given `refilling`, notes them there for refilling. It reports any other that is not up. */
export async function* checkBuckets(work: Work, refilling?: RefillState): AsyncGenerator<Step> {
  const refusals = await adoptBlank(work);
  const whyRefused = (name: string) => refusals.find(({ bucket }) => bucket === name)?.reason;
  if (refilling && !work.dryRun) refilling.recruits = await findRefilling(work);
  const findings = work.core.cluster.members
    .map(({ health }) => health)
    .filter(({ name, state }) => state !== "up" && !refilling?.recruits.some(({ bucket }) => bucket === name))
    .map(
      ({ name, state, reason }): Finding => ({
        kind: "degraded",
        bucket: name,
        detail: whyRefused(name) ?? reason ?? state,
      }),
    );
  yield { findings };
}

/**
 * Raises every record under the prefix. A bucket may refuse a few that enough others hold: it is then like a voter that
 * missed their writes. One that misses any other record is not promoted by this scrub.
 */
export async function* refill(
  work: Work,
  refilling: RefillState,
  prefix: string,
  span: Span,
): AsyncGenerator<Step> {
  const isRefilling = (fault: Fault) => refilling.recruits.some(({ bucket }) => bucket === fault.bucket);

  async function raiseOnce(name: string): Promise<Pick<Mended<unknown>, "faults" | "isInEveryQuorum">> {
    try {
      return await mendRecord(work, name);
    } catch (error) {
      const faults =
        error instanceof LostRecord || error instanceof UnreadableRecord
          ? await markLost(work, name)
          : refilling.recruits.map(({ bucket }) => ({ bucket, reason: messageOf(error) }));
      return { faults, isInEveryQuorum: false };
    }
  }

  async function raise({ name }: { name: string }) {
    for (let attempt = 1; ; attempt++) {
      const { faults, isInEveryQuorum } = await raiseOnce(name);
      work.signal?.throwIfAborted();
      if (attempt === ATTEMPTS || !faults.some(isRefilling)) return { name, faults, isInEveryQuorum };
    }
  }

  if (refilling.recruits.length === 0) return;
  const names = span.walk(work, prefix, "majority");
  let excused = 0;
  for await (const { name, faults, isInEveryQuorum } of pipelined(names, REFILL_WIDTH, raise)) {
    let missed = faults.filter(isRefilling);
    if (missed.length > 0 && isInEveryQuorum && excused < MAX_EXCUSED) {
      excused++;
      missed = [];
      // The health shows it until a repair gets it there.
      if (prefix === RECORDS)
        await addPending(work.core.cluster, { key: name.slice(prefix.length) }, "shallow");
    }
    refilling.recruits = refilling.recruits.filter(
      ({ bucket }) => !missed.some((fault) => fault.bucket === bucket),
    );
    const findings = missed.map(({ bucket, reason }) =>
      unfinished(bucket, `${JSON.stringify(name)}: ${reason}`),
    );
    yield { after: name, findings };
    if (refilling.recruits.length === 0) return;
  }
}

export async function* promoteAll(work: Work, refilling: RefillState): AsyncGenerator<Step> {
  const findings: Finding[] = [];
  for (const target of refilling.recruits) {
    const { bucket } = target;
    const obstacle = await promote(work, target).then(
      (done) => (done ? undefined : "it was wiped again"),
      messageOf,
    );
    work.signal?.throwIfAborted();
    findings.push(
      obstacle
        ? unfinished(bucket, obstacle)
        : { kind: "repaired", bucket, detail: "it was wiped, and is refilled" },
    );
  }
  if (refilling.recruits.length > 0) findings.push(...(await hidingVoters(work)));
  refilling.recruits = [];
  yield { findings };
}

/** A hidden object with no shards leaves no trace, so each refill from such a voter may cost it a copy. */
async function hidingVoters({ core: { cluster }, signal }: Work): Promise<Finding[]> {
  const among = cluster.voters.filter(({ plainNames }) => plainNames);
  const ask = async ({ plainNames }: Member, call: Call) => plainNames?.quirks(call);
  const { answers } = await cluster.poll(ask, { among, need: among.length, signal }).closed;
  const detail = `its server may hide small objects from a refill, so replace no other bucket yet; ${RENAME_ADVICE}`;
  return among
    .filter((voter) => answers.get(voter)?.length)
    .map(({ name }) => ({ kind: "degraded", bucket: name, detail }));
}

const unfinished = (bucket: string, reason: string): Finding => ({
  kind: "degraded",
  bucket,
  detail: `it was wiped, and cannot be refilled yet: ${reason}`,
});
