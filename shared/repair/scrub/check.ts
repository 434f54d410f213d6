/** The passes of a scrub that check and repair objects, uploads and parts. */

import { pipelined } from "../../concurrency.ts";
import { AnykError, type Fault, messageOf } from "../../errors.ts";
import type { Catalog } from "../../store/catalog/catalog.ts";
import { isRot } from "../../store/content/stripe-source.ts";
import { PARTS, RECORDS, recordName, UPLOADS } from "../../store/format/names.ts";
import { type ObjectRecord, versionsOf } from "../../store/format/record.ts";
import type { Finding, ScrubSettings } from "../../store/format/scrub.ts";
import { dropPending, keyOfPending, listPending, oneForEachKey, type Pending } from "../../store/pending.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { bytesIn, type Expected, type Step } from "../progress.ts";
import type { Span } from "../ranges/span.ts";
import type { Portion } from "../shards/portions.ts";
import { isProvisional, recode } from "../shards/recode.ts";
import { repairObject, repairPart, repairRecord, settle } from "../shards/repair.ts";
import { describeShards, isPassing, type RepairReport } from "../shards/report.ts";
import type { Work } from "../work.ts";
import { inPortions, type PortionStep } from "./in-portions.ts";
import { expectedOf } from "./manifest.ts";

const SHALLOW_WIDTH = 16;
const DEEP_WIDTH = 4;
const RECODE_WIDTH = 2;
/** Under a rate limit, more objects at once would only make each take longer, and checkpoints rarer. */
const LANE_BYTES_PER_SECOND = 512 * 1024;

/** Given a catalog, it leaves the shards of unchanged objects to be compared with their listing. */
export function checkObjects(
  work: Work,
  settings: ScrubSettings,
  span: Span,
  catalog?: Catalog,
): AsyncIterable<Step> {
  const { code, deep = false } = settings;
  async function check(listed: Listed, key: string, work: Work, portion: Portion): Promise<PortionStep> {
    if (code) return recodeObject(work, key, code);
    const filed = portion.after === undefined ? await catalog?.findInAll(listed) : undefined;
    if (filed?.value === null) return {};
    const expected = filed && (await expectedOf(key, filed));
    return filed?.value && expected
      ? { counts: countsOf(filed.value), expected }
      : checkObject(work, key, deep, portion);
  }
  const terms = { work, width: widthOf(settings), within: span.within };
  return inPortions<Listed>(namesIn(work, settings, span), terms, async (listed, work, portion) => {
    const key = listed.name.slice(RECORDS.length);
    const step: PortionStep = await check(listed, key, work, portion).catch((error) =>
      failure(work, key, error),
    );
    if (step.rest !== undefined) return step;
    const copies = step.counts?.recordsRepaired ? asMended(work, listed) : listed;
    return { ...step, usage: { storedBytes: bytesIn([copies]) } };
  });
}

/** Every voter now has what most of them had. */
function asMended({ core }: Work, { holders }: Listed): Pick<Listed, "holders"> {
  const sizes = holders.map(({ sizeBytes }) => sizeBytes).sort((a, b) => a - b);
  return {
    holders: core.cluster.voters.map((member) => ({ member, sizeBytes: sizes[sizes.length >> 1] ?? 0 })),
  };
}

const countsOf = (record: ObjectRecord) => ({
  objects: Number(!record.deleteMarker),
  objectBytes: versionsOf(record).reduce((sum, { size }) => sum + size, 0),
});

/** Reads the record of an object that has been counted, and repairs what it points to. */
export function recheck(work: Work, key: string, portion?: Portion): Promise<PortionStep> {
  return repairObject(work, key, false, portion).then(
    ({ report, rest }) => ({ ...stepOf(report, key), rest }),
    (error) => failure(work, key, error),
  );
}

/** Passes over the object that a scrub is stuck on, and reports it. */
export async function skipNext(work: Work, settings: ScrubSettings, span: Span): Promise<Step | undefined> {
  for await (const { name } of namesIn(work, settings, span)) {
    const detail = "it takes longer than one run may last; use a server, or a higher rate limit";
    return { findings: [{ kind: "degraded", key: name.slice(RECORDS.length), detail }], after: name };
  }
  return undefined;
}

function namesIn(work: Work, { prefix = "", key }: ScrubSettings, span: Span) {
  if (key !== undefined) return span.after === undefined ? [{ name: recordName(key), holders: [] }] : [];
  return span.walk(work, recordName(prefix), "majority");
}

export function widthOf({ code, deep, bytesPerSecond = Number.POSITIVE_INFINITY }: ScrubSettings): number {
  const most = code ? RECODE_WIDTH : deep ? DEEP_WIDTH : SHALLOW_WIDTH;
  return Math.min(most, Math.ceil(bytesPerSecond / LANE_BYTES_PER_SECOND));
}

async function checkObject(work: Work, key: string, deep: boolean, portion: Portion): Promise<PortionStep> {
  const { record, report, rest } = await repairObject(work, key, deep, portion);
  const { counts, findings = [] } = stepOf(report, key);
  if (rest !== undefined) return { counts, findings, rest };
  // A mended tombstone is counted and not listed: its key is no object's.
  if (!record) return { counts, findings: report.complete ? [] : findings };
  const seen = { ...counts, ...countsOf(record) };
  const expected = versionsOf(record).flatMap(({ extents }) =>
    extents.map(({ write }): Expected => [write, "", ""]),
  );
  if (!isProvisional(record) || !report.complete) return { counts: seen, findings, expected };
  const moved = await recodeObject(work, key).catch((error) => failure(work, key, error));
  return {
    counts: { ...seen, recoded: moved.counts?.recoded ?? 0 },
    findings: [...findings, ...(moved.findings ?? [])],
  };
}

async function recodeObject(work: Work, key: string, code?: string): Promise<Step> {
  try {
    const outcome = await recode(work, key, code);
    return { counts: { objects: Number(outcome !== "absent"), recoded: Number(outcome === "recoded") } };
  } catch (error) {
    // A read fails alike whether shards are out of reach or gone for good.
    const deep = error instanceof AnykError && error.faults.some(isRot);
    const [detail] = (await repairObject({ ...work, dryRun: true }, key, deep)).report.problems;
    if (detail) return { findings: [{ kind: "unrepairable", key, detail }] };
    throw error;
  }
}

/** The records of all uploads or parts, and the shards of the parts that may yet be joined. */
export function checkUploads(work: Work, settings: ScrubSettings, prefix: string, span: Span) {
  return pipelined(span.walk(work, prefix, "majority"), widthOf(settings), async ({ name }) => {
    const [id = "", part] = name.slice(prefix.length).split("/");
    const deep = settings.deep ?? false;
    const repairing: Promise<{ key?: string; report: RepairReport }> =
      prefix === PARTS && part !== undefined
        ? repairPart(work, id, Number(part), deep)
        : repairRecord(work, name, deep, async () => []);
    const step = await repairing.then(
      // The records of uploads are the store's own affair, so mending only those is counted and not listed.
      ({ key, report }) => {
        const step = stepOf(report, key);
        return report.complete && report.shardsRebuilt === 0 ? { ...step, findings: [] } : step;
      },
      (error) => failure(work, undefined, error),
    );
    const what = prefix === UPLOADS ? `upload ${id}` : `part ${Number(part)} of upload ${id}`;
    const findings = step.findings?.map((finding) => ({ ...finding, detail: `${what}: ${finding.detail}` }));
    return { ...step, findings, after: name };
  });
}

/** Clears the pending repairs that the passes before it have done, and does those that take a deeper look. */
export async function* checkPending(
  work: Work,
  settings: ScrubSettings,
  { after, within }: Span,
): AsyncGenerator<Step> {
  const { cluster } = work.core;
  const { prefix = "", key: onlyKey } = settings;
  async function check(entry: Pending, work: Work, portion: Portion): Promise<PortionStep> {
    const key = await keyOfPending(cluster, entry);
    // Nothing says what it was about, and the passes before have looked at everything.
    if (key === undefined && prefix === "") await dropPending(cluster, entry);
    if (!key?.startsWith(prefix)) return {};
    return settle(work, key, false, portion).then(
      ({ report, rest }) => ({ ...stepOf(report, key), rest }),
      (error) => failure(work, key, error),
    );
  }

  for (let from = after; !work.dryRun; ) {
    await work.pace?.(cluster.members.length);
    const page = await listPending(cluster, { key: onlyKey, after: from, signal: work.signal });
    if (page.length === 0) return;
    const deepKeys = new Set(
      page.filter(({ found }) => found === "deep" && !settings.deep).map(({ keyHash }) => keyHash),
    );
    const reported = new Set(page.filter(({ keyHash }) => deepKeys.has(keyHash)).map(({ name }) => name));
    for await (const step of inPortions(
      oneForEachKey(page),
      { work, width: widthOf(settings), within },
      check,
    ))
      yield reported.has(step.after ?? step.within?.name ?? "")
        ? step
        : { after: step.after, within: step.within };
    from = page.at(-1)?.name;
  }
}

export function stepOf(report: RepairReport, key: string | undefined): Step {
  const { shardsRebuilt, rebuilt, records, bytes, checkBytes, problems, faults } = report;
  const findings: Finding[] = [];
  const mended = [
    shardsRebuilt > 0 &&
      `${shardsRebuilt === 1 ? "1 shard" : `${shardsRebuilt} shards`} ${describeShards(rebuilt)}`,
    records.length > 0 && `its record in ${records.join(", ")}`,
  ].filter(Boolean);
  if (mended.length > 0) findings.push({ kind: "repaired", key, detail: mended.join("; ") });
  const [problem, ...others] = problems;
  const more = others.length > 0 ? ", and more stripes are damaged" : "";
  if (problem) findings.push({ kind: "unrepairable", key, detail: problem + more });
  else if (faults.length > 0)
    findings.push({ kind: "degraded", key, detail: faults.map(describeFault).join(", ") });
  return { counts: { shardsRebuilt, recordsRepaired: records.length, bytes, checkBytes }, findings };
}

const describeFault = ({ bucket, reason }: Fault) => `${bucket} (${reason})`;

function failure({ signal }: Work, key: string | undefined, error: unknown): Step {
  signal?.throwIfAborted();
  return {
    findings: [{ kind: isPassing(error) ? "degraded" : "unrepairable", key, detail: messageOf(error) }],
  };
}
