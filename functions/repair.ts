/** Repairs the key that a read or a write complained of. A repair that an outage holds up waits in a queue. */
import middy from "@middy/core";
import type { SQSBatchResponse, SQSEvent } from "aws-lambda";
import { AnykError, messageOf, unavailable } from "../shared/errors.ts";
import { repairQueued } from "../shared/repair/shards/repair.ts";
import { isPassing } from "../shared/repair/shards/report.ts";
import type { RepairEvent } from "./jobs.ts";
import { openServices, type Sandbox } from "./services.ts";
import { count, log } from "./telemetry.ts";
import { postpone, type WaitingRepair } from "./waiting.ts";

const TIMEOUT_MARGIN_MS = 1000;
/** Buckets that are up, and have failed a repair this often, are in no outage. */
const MAX_ATTEMPTS = 10;

let sandbox: Sandbox | undefined;

/** It fails only for what no returning bucket will put right, so that Lambda tries again, and then reports it. */
export const handler = middy<RepairEvent | SQSEvent>({ timeoutEarlyInMillis: TIMEOUT_MARGIN_MS }).handler(
  async (event, context, { signal }) => {
    log.addContext(context);
    return "Records" in event ? repairWaiting(event, signal) : repair(event, signal);
  },
);

/** One look at the markers serves the whole batch, and no shard is asked for while its repair cannot end. */
async function repairWaiting({ Records }: SQSEvent, signal: AbortSignal): Promise<SQSBatchResponse> {
  const usable = await usableBuckets();
  const batchItemFailures = [];
  for (const { messageId, body } of Records) {
    try {
      const job: WaitingRepair = JSON.parse(body);
      const mayEnd = usable !== undefined && (job.waitsFor ?? []).every(usable);
      await (mayEnd ? repair(job, signal) : postpone(job));
    } catch (error) {
      log.error(messageOf(error), { job: body });
      batchItemFailures.push({ itemIdentifier: messageId });
    }
  }
  return { batchItemFailures };
}

/** Undefined while the store does not open. A bucket that has left the store holds nothing up. */
async function usableBuckets(): Promise<((name: string) => boolean) | undefined> {
  try {
    sandbox ??= await openServices();
    const { cluster } = sandbox.store.core;
    await cluster.refresh();
    const out = cluster.members.filter(({ health }) => health.state !== "up" && health.state !== "refilling");
    return (name) => !out.some((bucket) => bucket.name === name);
  } catch (error) {
    if (!isPassing(error)) throw error;
    return undefined;
  }
}

async function repair(job: WaitingRepair, signal: AbortSignal) {
  const { key, rotten, attempts = 0 } = job;
  if (typeof key !== "string") throw new AnykError("invalid-request", "the event names no key");
  const what = `cannot repair ${JSON.stringify(key)}`;
  const report = await attempt(key, rotten, signal).catch((error: unknown) => {
    if (isPassing(error)) return error as AnykError;
    throw error;
  });
  if (!(report instanceof AnykError) && report.status === "unrepairable") {
    count("UnrepairableObjects");
    throw new AnykError("unavailable", `${what}: ${report.problems.join("; ")}`);
  }
  if (report instanceof AnykError || report.status === "degraded") {
    if (attempts >= MAX_ATTEMPTS) throw unavailable(`${what} in ${attempts} attempts`, report.faults);
    const waitsFor = report.faults.map(({ bucket }) => bucket);
    await postpone({ ...job, waitsFor, attempts: attempts + 1 });
    return { key, status: "waiting" };
  }
  return { key, status: report.status, bytes: report.bytes };
}

async function attempt(key: string, rotten: boolean | undefined, signal: AbortSignal) {
  sandbox ??= await openServices();
  const report = await repairQueued(sandbox.store.core, key, { rotten, signal });
  const { status, shardsRebuilt, bytes, requests } = report;
  log.info("repair ended", { key, status, shardsRebuilt, bytes, requests });
  count("ShardsRebuilt", shardsRebuilt);
  return report;
}
