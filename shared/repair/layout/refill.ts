/** The passes of a scrub that look after buckets: adopting the wiped, refilling them, giving their vote back. */
import { pipelined } from "../../concurrency.ts";
import { type Fault, messageOf } from "../../errors.ts";
import { walk } from "../listing.ts";
import type { Finding, Roll, Step } from "../progress.ts";
import { mendRecord } from "../records.ts";
import type { Work } from "../work.ts";
import { adoptBlank, findRecruits, promote } from "./adopt.ts";

const REFILL_WIDTH = 16;
const ATTEMPTS = 3;

/** It reports each bucket that is not up, unless that goes on the `roll` of those that this scrub refills. */
export async function* enlist(work: Work, roll?: Roll): AsyncGenerator<Step> {
  await adoptBlank(work);
  if (roll && !work.dryRun) roll.recruits = await findRecruits(work);
  const findings = work.core.cluster.members
    .map(({ health }) => health)
    .filter(({ name, state }) => state !== "up" && !roll?.recruits.some(({ bucket }) => bucket === name))
    .map(({ name, state, reason }): Finding => ({ kind: "degraded", bucket: name, detail: reason ?? state }));
  yield { findings };
}

/** Raises every record under the prefix. A recruit that misses a single one is struck off. */
export async function* refill(work: Work, roll: Roll, prefix: string, after?: string): AsyncGenerator<Step> {
  async function missedBy(name: string): Promise<Fault[]> {
    let missed: Fault[] = [];
    for (let attempt = 0; attempt < ATTEMPTS && (attempt === 0 || missed.length > 0); attempt++) {
      const faults = await mendRecord(work, name).then(
        (mended) => mended.faults,
        (error) => roll.recruits.map(({ bucket }) => ({ bucket, reason: messageOf(error) })),
      );
      work.signal?.throwIfAborted();
      missed = faults.filter((fault) => roll.recruits.some(({ bucket }) => bucket === fault.bucket));
    }
    return missed;
  }

  if (roll.recruits.length === 0) return;
  const names = walk(work, { prefix, after, quorum: "majority" });
  const raise = async ({ name }: { name: string }) => ({ name, missed: await missedBy(name) });
  for await (const { name, missed } of pipelined(names, REFILL_WIDTH, raise)) {
    const struck = missed.filter((fault) => roll.recruits.some(({ bucket }) => bucket === fault.bucket));
    roll.recruits = roll.recruits.filter(({ bucket }) => !struck.some((fault) => fault.bucket === bucket));
    const findings = struck.map(({ bucket, reason }) =>
      unfinished(bucket, `${JSON.stringify(name)}: ${reason}`),
    );
    yield { after: name, findings };
    if (roll.recruits.length === 0) return;
  }
}

export async function* promoteAll(work: Work, roll: Roll): AsyncGenerator<Step> {
  const findings: Finding[] = [];
  for (const recruit of roll.recruits) {
    const { bucket } = recruit;
    const obstacle = await promote(work, recruit).then(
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
  roll.recruits = [];
  yield { findings };
}

const unfinished = (bucket: string, reason: string): Finding => ({
  kind: "degraded",
  bucket,
  detail: `it was wiped, and cannot be refilled yet: ${reason}`,
});
