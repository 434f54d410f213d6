/** Repairs one key: its record first, then the shards that the record points to. */
import { messageOf } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import { describePart, partName, recordName, uploadName } from "../../store/format/names.ts";
import { type ObjectRecord, type PartRecord, shardsIdOf, versionsOf } from "../../store/format/record.ts";
import { addPending, dropPending, listPending } from "../../store/pending.ts";
import { adoptBlank } from "../../store/quorum/adopt.ts";
import { mendRecord } from "../../store/quorum/all-copies.ts";
import type { Cancellable } from "../../store/types.ts";
import { checkKey } from "../../store/validation.ts";
import type { Work } from "../work.ts";
import { repairDeeply } from "./deep.ts";
import type { Subject } from "./placed-stripe.ts";
import { type Portion, portionOf } from "./portions.ts";
import { isProvisional, recode } from "./recode.ts";
import { isPassing, RepairReport } from "./report.ts";
import { repairShallowly } from "./shallow.ts";

/** Whether to read every shard whole; or a test of whether to, given what the shallow repair did. */
export type Depth = boolean | ((shallow: RepairReport) => boolean);

export interface Repaired<Value> {
  /** Null if the record is absent or a tombstone. */
  readonly record: Value | null;
  readonly report: RepairReport;
  /** If a portion was asked for, and it was not the last: where the next begins. */
  readonly rest?: string;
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
  return { ...(await settle(work, key, depth)), adopted };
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
  return (await settle({ core, signal }, key, rotten)).report;
}

/** Repairs the object and the parts that are pending for a key, and clears each entry whose shards are whole. */
export async function settle(
  work: Work,
  key: string,
  depth: Depth,
  portion?: Portion,
): Promise<Repaired<ObjectRecord>> {
  const { cluster } = work.core;
  // Listed first: a write whose entry is in this list was committed before the repair reads the record.
  const entries = work.dryRun ? [] : await listPending(cluster, { key, signal: work.signal });
  const ofObject = entries.filter(({ upload }) => upload === undefined);
  const { record, report, rest } = await repairObject(
    work,
    key,
    ofObject.some(({ found }) => found === "deep") || depth,
    portion,
  );
  if (rest !== undefined) return { record, report, rest };
  if (ofObject.length > 0 && report.complete && record && isProvisional(record))
    await widen(work, key, report);
  const settled = report.complete && !portion?.wasIncomplete ? ofObject : [];

  for (const entry of entries) {
    if (entry.upload === undefined || entry.part === undefined) continue;
    const ofPart = (await repairPart(work, entry.upload, entry.part, entry.found === "deep")).report;
    if (ofPart.complete) settled.push(entry);
    report.shardsRebuilt += ofPart.shardsRebuilt;
    report.addFaults(ofPart.faults);
    for (const problem of ofPart.problems)
      report.addProblem(`${describePart(entry.part)} of upload ${entry.upload}: ${problem}`);
  }
  for (const entry of settled) await dropPending(cluster, entry);
  return { record, report };
}

async function widen(work: Work, key: string, report: RepairReport): Promise<void> {
  try {
    await recode(work, key);
  } catch (error) {
    work.signal?.throwIfAborted();
    if (!isPassing(error)) report.addProblem(messageOf(error));
    else
      report.addFaults(
        error.faults.length > 0 ? error.faults : [{ bucket: "a bucket", reason: error.message }],
      );
  }
}

/** The shards of a part matter only while it may yet be joined. `key` is its upload's, for that long. */
export async function repairPart(work: Work, id: string, part: number, deep: boolean) {
  const { core, signal } = work;
  let key: string | undefined;
  const { report } = await repairRecord<PartRecord>(work, partName(id, part), deep, async (record) => {
    const upload = (await core.uploads.read(uploadName(id), { signal }))?.value;
    if (!upload || upload.completed || core.cluster.runtime.nowMs() >= upload.expiresMs) return [];
    key = upload.key;
    return [{ ...record, owner: { key, upload: id, part } }];
  });
  return { key, report };
}

export function repairObject(
  work: Work,
  key: string,
  depth: Depth,
  portion?: Portion,
): Promise<Repaired<ObjectRecord>> {
  return repairRecord<ObjectRecord>(
    work,
    recordName(key),
    depth,
    async (record) => {
      const versions = versionsOf(record).map((version) => ({ ...version, owner: { key } }));
      return [...new Map(versions.map((version) => [shardsIdOf(version), version])).values()];
    },
    portion,
  );
}

/** `subjectsOf` says which stored bytes the record still needs, if any. */
export async function repairRecord<Value>(
  work: Work,
  name: string,
  depth: Depth,
  subjectsOf: (record: Value) => Promise<readonly Subject[]>,
  portion?: Portion,
): Promise<Repaired<Value>> {
  const report = new RepairReport();
  const { version, value: record, raised, faults } = await mendRecord<Value>(work, name);
  report.records.push(...raised);
  report.addFaults(faults);
  report.checkRequests += work.core.cluster.voters.length;
  if (!record) return { record, report };
  const all = (await subjectsOf(record)).filter(({ extents }) => extents.length > 0);
  const { subjects, rest } = portion ? portionOf(all, portion) : { subjects: all, rest: undefined };
  const [subject] = subjects;
  if (!subject) return { record, report, rest };

  let suspect = depth === true;
  if (!suspect) {
    for (const each of subjects)
      if ((await report.about(each, () => repairShallowly(work, each, report))) === "suspect") suspect = true;
  }
  if (suspect || (typeof depth === "function" && depth(report))) {
    // The deep look finds all of it again, but for what has been rebuilt.
    report.problems.length = 0;
    if (work.dryRun) report.shardsRebuilt = report.rebuilt.length = 0;
    for (const each of subjects) await report.about(each, () => repairDeeply(work, each, report));
  }
  if (report.problems.length > 0) {
    // Shards that were overwritten and swept meanwhile are no loss.
    const current = await mendRecord(work, name);
    if (current.version !== version) report.problems.length = 0;
  }
  if (!work.dryRun && (report.problems.length > 0 || report.isUnmended)) {
    await addPending(work.core.cluster, subject.owner, depth === false ? "shallow" : "deep");
  }
  return { record, report, rest };
}
