/** Repairs one key: its record first, then the shards that the record points to. */
import type { Core } from "../../store/core.ts";
import { recordName } from "../../store/format/names.ts";
import type { ObjectRecord } from "../../store/format/record.ts";
import { adoptBlank } from "../../store/quorum/adopt.ts";
import { mendRecord } from "../../store/quorum/all-copies.ts";
import type { Cancellable } from "../../store/types.ts";
import { checkKey } from "../../store/validation.ts";
import type { Work } from "../work.ts";
import { repairDeeply } from "./deep.ts";
import type { Subject } from "./placed-stripe.ts";
import { RepairReport } from "./report.ts";
import { repairShallowly } from "./shallow.ts";

/** Whether to read every shard whole; or a test of whether to, given what the shallow repair did. */
export type Depth = boolean | ((shallow: RepairReport) => boolean);

export interface Repaired<Value> {
  /** Null if the record is absent or a tombstone. */
  readonly record: Value | null;
  readonly report: RepairReport;
}

/** A repair that somebody asked for. It adopts wiped buckets, and by default goes deep if nothing is missing. */
export async function repair(
  core: Core,
  key: string,
  { deep, signal }: Cancellable & { deep?: boolean } = {},
) {
  checkKey(key);
  const work = { core, signal };
  await adoptBlank(work);
  const adopted = core.cluster.members
    .filter(({ health }) => health.state === "refilling")
    .map(({ name }) => name);
  const depth = deep ?? (({ shardsRebuilt }: RepairReport) => shardsRebuilt === 0);
  return { ...(await repairObject(work, key, depth)), adopted };
}

/**
 * A repair that a read or a write queued. It adopts nothing, as an unmounted disk looks like a wiped one,
 * and goes deep only if a shard was seen to be `rotten`.
 */
export async function repairQueued(
  core: Core,
  key: string,
  { rotten = false, signal }: Cancellable & { rotten?: boolean } = {},
) {
  checkKey(key);
  return (await repairObject({ core, signal }, key, rotten)).report;
}

export function repairObject(work: Work, key: string, depth: Depth): Promise<Repaired<ObjectRecord>> {
  return repairRecord<ObjectRecord>(work, recordName(key), depth, async (record) => ({
    ...record,
    owner: { key },
  }));
}

/** `subjectOf` says which stored bytes the record still needs, if any. */
export async function repairRecord<Value>(
  work: Work,
  name: string,
  depth: Depth,
  subjectOf: (record: Value) => Promise<Subject | undefined>,
): Promise<Repaired<Value>> {
  const report = new RepairReport();
  const { version, value: record, raised, faults } = await mendRecord<Value>(work, name);
  report.records.push(...raised);
  report.addFaults(faults);
  report.checkRequests += work.core.cluster.voters.length;
  if (!record) return { record, report };
  const subject = await subjectOf(record);
  if (!subject?.extents.length) return { record, report };

  let suspect = true;
  if (depth !== true) suspect = (await repairShallowly(work, subject, report)) === "suspect";
  if (suspect || (typeof depth === "function" && depth(report))) {
    // The deep look finds all of it again, but for what has been rebuilt.
    report.problems.length = 0;
    if (work.dryRun) report.shardsRebuilt = report.rebuilt.length = 0;
    await repairDeeply(work, subject, report);
  }
  if (report.problems.length > 0) {
    // Shards that were overwritten and swept meanwhile are no loss.
    const current = await mendRecord(work, name);
    if (current.version !== version) report.problems.length = 0;
  }
  return { record, report };
}
