/** Deletes tombstones, and what finished uploads, probes, scrubs and sweeps leave behind. */

import type { Call } from "../../buckets/bucket.ts";
import { probeConditions } from "../../buckets/probe.ts";
import { at } from "../../errors.ts";
import { Catalog } from "../../store/catalog/catalog.ts";
import { decodeValue } from "../../store/format/envelope.ts";
import { NOTES, PARTS, PROBES, RECORDS, SCRUBS, UPLOADS } from "../../store/format/names.ts";
import { NO_VERSION, timeOf } from "../../store/format/version.ts";
import { newestIn } from "../../store/quorum/acceptor.ts";
import { fetchAllCopies, readFromAll } from "../../store/quorum/all-copies.ts";
import { fetchCopy } from "../../store/quorum/copy.ts";
import type { Member } from "../../store/quorum/member.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import { countSweep } from "../../store/quorum/publish.ts";
import { leaseMsOf } from "../../store/timing.ts";
import { bytesIn, type Pass, type Step } from "../progress.ts";
import { pause, promptly, type Work } from "../work.ts";
import { advanceGrace, dropNote, graceMsOf, readNote } from "./grace.ts";
import { judgeEach, remove } from "./pass.ts";
import { readUploadFromAll } from "./upload.ts";

/** By format. In format 2 a tombstone may carry ballots and their winners. */
const MAX_TOMBSTONE_BYTES = { 1: 133, 2: 1800 };
const KEEP_SCRUBS_MS = 30 * 24 * 3_600_000;
const SWEPT: Step = { counts: { recordsSwept: 1 } };

type Judge = (work: Work, listed: Listed) => Promise<Step | undefined>;

/** A name that anyk would not have chosen is somebody else's, and stays. */
function passOver(prefix: string, rest: RegExp, judge: Judge): Pass {
  return (work, span) =>
    judgeEach(work, span.walk(work, prefix, "all"), async (listed) =>
      rest.test(listed.name.slice(prefix.length)) ? judge(work, listed) : undefined,
    );
}

const holdersOf = ({ holders }: Listed) => holders.map(({ member }) => member);

/**
 * A tombstone outranks stale copies, so it goes only when all copies have been that tombstone for a whole
 * grace. A new write may replace a copy at any moment, so each is deleted on condition that none has.
 */
export const sweepTombstones: Pass = async function* (work, span) {
  let conditionsHold: Promise<boolean> | undefined;
  const { cluster } = work.core;
  const catalog = new Catalog(cluster);
  const sweptMs = Math.floor(cluster.runtime.nowMs() - graceMsOf(cluster.timing));
  if (cluster.format === 2 && !work.dryRun) await countSweep(cluster, sweptMs);
  const leaseEndMs = cluster.runtime.monotonicMs() + leaseMsOf(cluster.timing);
  const judge: Judge = async (_, { name, holders }) => {
    if (holders.some(({ sizeBytes }) => sizeBytes > MAX_TOMBSTONE_BYTES[cluster.format])) return undefined;
    const filed = await catalog.findInAll({ name, holders });
    if (filed ? filed.value : await showsAnObject(work, at(holders, 0).member, name)) return undefined;
    conditionsHold ??= honoursConditionalDeletes(work);
    const canDelete = await conditionsHold;
    if (!canDelete) return undefined;
    const { unanimous, values, versions, copies, latestMs } = await readFromAll(work, name);
    const [version] = versions;
    if (!unanimous || !version || values.length > 0) return undefined;
    const isGraceOver = await advanceGrace(work, name, { evidence: version });
    if (!isGraceOver) return undefined;
    // The next write must outrank any copy that is left. In format 1 only its clock sees to that.
    if (latestMs >= sweptMs) return undefined;
    // Its ballots go with it, so every process must first know to refuse older ones.
    const waitMs = leaseEndMs - cluster.runtime.monotonicMs();
    if ([...copies.values()].some(({ envelope }) => envelope.promised) && waitMs > 0 && !work.dryRun)
      await pause(cluster.runtime, waitMs, work.signal);
    await remove(work, name, [...copies.keys()], (member) => copies.get(member)?.stored?.tag);
    await dropNote(work, name);
    return { ...SWEPT, usage: { storedBytes: bytesIn([{ holders }], -1) } };
  };
  yield* passOver(RECORDS, /./s, judge)(work, span);
};

/** One copy that is no tombstone is reason enough to keep them all. */
async function showsAnObject(work: Work, member: Member, name: string): Promise<boolean> {
  await work.pace?.(1);
  const copy = await promptly(work, (call) => fetchCopy(member, name, call)).catch(() => undefined);
  return copy?.state === "sound" && decodeValue(newestIn(copy.envelope).payload) !== null;
}

/** A dry run may not write a probe, and takes it that they do. */
async function honoursConditionalDeletes({ core: { cluster }, dryRun, signal }: Work): Promise<boolean> {
  if (dryRun) return true;
  const probe = async (member: Member, call: Call) => {
    await member.admit(call);
    return probeConditions(member.bucket, PROBES + cluster.runtime.uniqueId(), call);
  };
  // A probe is over a dozen calls in a row.
  const terms = { need: cluster.voters.length, deadlineMs: cluster.timing.shardDeadlineMs, signal };
  const { answers, hasQuorum } = await cluster.poll(probe, { among: cluster.voters, ...terms }).closed;
  return hasQuorum && [...answers.values()].every((honours) => honours.delete);
}

/** An upload's id is never used again, so its records need no condition. The grace outlasts a late completion. */
const judgeOfUpload: Judge = async (work, listed) => {
  const [, id = ""] = listed.name.split("/");
  const { open, unanimous } = await readUploadFromAll(work, id);
  if (open || !unanimous) return undefined;
  const isGraceOver = await advanceGrace(work, listed.name, { evidence: "closed" });
  if (!isGraceOver) return undefined;
  await remove(work, listed.name, holdersOf(listed));
  await dropNote(work, listed.name);
  return SWEPT;
};

export const sweepParts = passOver(PARTS, /^[0-9a-f]{32}\/\d{5}(\d{4})?$/, judgeOfUpload);
export const sweepUploads = passOver(UPLOADS, /^[0-9a-f]{32}$/, judgeOfUpload);

export const sweepProbes = passOver(PROBES, /^[0-9a-f]{16}(\.|$)/, async (work, listed) => {
  const isGraceOver = await advanceGrace(work, listed.name, { evidence: "probe" });
  if (!isGraceOver) return undefined;
  await remove(work, listed.name, holdersOf(listed));
  await dropNote(work, listed.name);
  return undefined;
});

export const sweepScrubs = passOver(SCRUBS, /^[0-9a-f]{16}$/, async (work, listed) => {
  const oldMs = work.core.cluster.runtime.nowMs() - KEEP_SCRUBS_MS;
  const { copies } = await fetchAllCopies(work, listed.name);
  const isRecent = [...copies.values()].some(
    ({ envelope }) => timeOf(envelope.version) > oldMs || timeOf(envelope.promised ?? NO_VERSION) > oldMs,
  );
  if (!isRecent) await remove(work, listed.name, holdersOf(listed));
  return undefined;
});

/**
 * The passes before this one have acted on every note whose grace was over when they began, so one that was twice
 * as old then has no subject. Counting up to now would take a long sweep's own notes.
 */
export const sweepNotes = passOver(NOTES, /^[0-9a-f]{64}$/, async (work, listed) => {
  const { runtime, timing } = work.core.cluster;
  const staleMs = (work.startedMs ?? runtime.nowMs()) - 2 * graceMsOf(timing);
  for (const member of holdersOf(listed)) {
    const note = await readNote(work, member, listed.name);
    if (!note || note.sinceMs < staleMs) await remove(work, listed.name, [member]);
  }
  return undefined;
});
