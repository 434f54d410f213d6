/** The passes of a scrub that look after buckets: adopting the wiped, refilling them, giving their vote back. */
import { pipelined } from "../../concurrency.ts";
import { type Fault, messageOf } from "../../errors.ts";
import type { Finding, RefillState } from "../../store/format/scrub.ts";
import { adoptBlank, findRefilling, promote } from "../../store/quorum/adopt.ts";
import { LostRecord, markLost, mendRecord } from "../../store/quorum/all-copies.ts";
import type { Step } from "../progress.ts";
import type { Span } from "../ranges/span.ts";
import type { Work } from "../work.ts";

const REFILL_WIDTH = 16;
const ATTEMPTS = 3;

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

/** Raises every record under the prefix. A bucket that misses a single one is not promoted by this scrub. */
export async function* refill(
  work: Work,
  refilling: RefillState,
  prefix: string,
  span: Span,
): AsyncGenerator<Step> {
  async function missedBy(name: string): Promise<Fault[]> {
    let missed: Fault[] = [];
    for (let attempt = 0; attempt < ATTEMPTS && (attempt === 0 || missed.length > 0); attempt++) {
      const faults = await mendRecord(work, name).then(
        (mended) => mended.faults,
        (error) =>
          error instanceof LostRecord
            ? markLost(work, name)
            : refilling.recruits.map(({ bucket }) => ({ bucket, reason: messageOf(error) })),
      );
      work.signal?.throwIfAborted();
      missed = faults.filter((fault) => refilling.recruits.some(({ bucket }) => bucket === fault.bucket));
    }
    return missed;
  }

  if (refilling.recruits.length === 0) return;
  const names = span.walk(work, prefix, "majority");
  const raise = async ({ name }: { name: string }) => ({ name, missed: await missedBy(name) });
  for await (const { name, missed } of pipelined(names, REFILL_WIDTH, raise)) {
    const dropped = missed.filter((fault) =>
      refilling.recruits.some(({ bucket }) => bucket === fault.bucket),
    );
    refilling.recruits = refilling.recruits.filter(
      ({ bucket }) => !dropped.some((fault) => fault.bucket === bucket),
    );
    const findings = dropped.map(({ bucket, reason }) =>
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
  refilling.recruits = [];
  yield { findings };
}

const unfinished = (bucket: string, reason: string): Finding => ({
  kind: "degraded",
  bucket,
  detail: `it was wiped, and cannot be refilled yet: ${reason}`,
});
