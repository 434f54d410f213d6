/** Waits for a scrub or a recode, and tells how it went. */
import { InvalidArgumentError, Option } from "commander";
import type { Scrub } from "../../shared/client/client.ts";
import { AnykError } from "../../shared/errors.ts";
import { FAILED, UNAVAILABLE } from "./exit.ts";
import type { Session } from "./session.ts";
import { counted, formatBytes, warn } from "./terminal.ts";

const MIB = 1024 * 1024;
const CANCEL_MS = 5000;

/** Its value is in bytes a second. */
export const rateOption = () =>
  new Option("--rate <MiB/s>", "limit the traffic to and from the buckets").argParser((text) => {
    if (/^\d{1,6}(\.\d+)?$/.test(text) && Number(text) >= 0.1) return Math.round(Number(text) * MIB);
    throw new InvalidArgumentError("It must be a number of MiB a second, from 0.1.");
  });

/** Ctrl-C cancels it. What it could not put right sets the exit code. */
export async function follow(session: Session, started: Scrub): Promise<Scrub> {
  const scrub = await watch(session, started);
  const { id, state, counts, error } = scrub;
  session.report(scrub, ...findingLines(scrub), ...(scrub.code ? recodeLines(scrub) : scrubLines(scrub)));
  if (counts.unrepairable > 0) process.exitCode = FAILED;
  else if (counts.degraded > 0) process.exitCode ||= UNAVAILABLE;
  if (state === "done") return scrub;
  if (state === "cancelled") throw new Error(`scrub ${id} was cancelled`);
  throw new AnykError("unavailable", `scrub ${id} ${state}: ${error ?? "nothing has worked on it lately"}`);
}

async function watch({ client, signal, newProgress }: Session, started: Scrub): Promise<Scrub> {
  const progress = newProgress((count) => counted(count, "object"));
  let latest = started;
  try {
    for await (const scrub of client.watchScrub(started.id, { signal })) {
      progress.advance(scrub.counts.objects - latest.counts.objects);
      latest = scrub;
    }
    return latest;
  } catch (error) {
    const mayGoOn = () => warn(`scrub ${started.id} may still be running`);
    if (!signal.aborted) mayGoOn();
    else await client.cancelScrub(started.id, { signal: AbortSignal.timeout(CANCEL_MS) }).catch(mayGoOn);
    throw error;
  } finally {
    progress.clear();
  }
}

/** The worst come last, where the eye falls. */
function findingLines({ findings, counts, dryRun }: Scrub): string[] {
  return (["repaired", "kept", "degraded", "unrepairable"] as const).flatMap((kind) => {
    const label = (dryRun && kind === "repaired" ? "repairable" : kind).padEnd("unrepairable".length);
    const listed = findings.filter((finding) => finding.kind === kind);
    const lines = listed.map(({ key, bucket, detail }) => [key ?? bucket ?? [], detail].flat().join(": "));
    if (counts[kind] > listed.length) lines.push(`and ${counts[kind] - listed.length} more`);
    return lines.map((line) => `${label}  ${line}`);
  });
}

function scrubLines({ counts, dryRun, deep }: Scrub): string[] {
  const { objects, objectBytes, shardsRebuilt, recordsRepaired, shardsSwept, recordsSwept } = counts;
  const shardsAndRecords = (shards: number, records: number) =>
    `${counted(shards, "shard")} and ${counted(records, "record")}`;
  const depth = deep ? `, reading ${formatBytes(counts.checkBytes)}` : "";
  const download = counts.bytes > 0 ? `, downloading ${formatBytes(counts.bytes)}` : "";
  const mended = `${dryRun ? "Would restore" : "Restored"} ${shardsAndRecords(shardsRebuilt, recordsRepaired)}`;
  const swept = `${dryRun ? "Would sweep" : "Swept"} ${shardsAndRecords(shardsSwept, recordsSwept)}`;
  return [
    `Checked ${counted(objects, "object")} (${formatBytes(objectBytes)})${depth}.`,
    shardsRebuilt + recordsRepaired > 0 && `${mended}${download}.`,
    counts.recoded > 0 && `${recodedOf(counts.recoded, dryRun)} that an outage had narrowed.`,
    lifecycleLine(counts, dryRun),
    shardsSwept + recordsSwept > 0 && `${swept} (${formatBytes(counts.sweptBytes)}).`,
    counts.shardsWaiting > 0 && `Left for a later sweep: ${counted(counts.shardsWaiting, "unneeded shard")}.`,
    recordsRepaired + counts.repaired + counts.degraded + counts.unrepairable === 0 && "No damage found.",
  ].filter((line) => line !== false);
}

function lifecycleLine(
  { expired = 0, versionsRemoved = 0, uploadsAborted = 0 }: Scrub["counts"],
  dryRun?: boolean,
) {
  const done = `${counted(expired, "object")}, ${counted(versionsRemoved, "old version")} and ${counted(uploadsAborted, "upload")}`;
  return (
    expired + versionsRemoved + uploadsAborted > 0 &&
    `Lifecycle rules ${dryRun ? "would expire" : "expired"} ${done}.`
  );
}

function recodeLines({ counts: { objects, recoded }, code, dryRun }: Scrub): string[] {
  const rest = objects > recoded ? `; ${objects - recoded} needed no move` : "";
  return [`${recodedOf(recoded, dryRun)} to ${code}${rest}.`];
}

const recodedOf = (count: number, dryRun?: boolean) =>
  `${dryRun ? "Would recode" : "Recoded"} ${counted(count, "object")}`;
