/** The queue in which repairs wait for a bucket to come back. */
import type { RepairEvent } from "./jobs.ts";
import { enqueue } from "./queue.ts";
import { log } from "./telemetry.ts";

export interface WaitingRepair extends RepairEvent {
  /** The buckets that its last attempt could not use. */
  readonly waitsFor?: readonly string[];
  readonly attempts?: number;
  readonly waitedSeconds?: number;
}

const FIRST_DELAY_SECONDS = 60;
/** The most that SQS allows. */
const LONGEST_DELAY_SECONDS = 900;
/** After this, waiting costs more than the scrub that will find the object anyway. */
const PATIENCE_SECONDS = 7 * 86_400;

/** As a new message, so that SQS's count of receives counts failures alone. The delay doubles each time. */
export async function postpone(job: WaitingRepair): Promise<void> {
  const { key, waitsFor, waitedSeconds = 0 } = job;
  if (waitedSeconds >= PATIENCE_SECONDS) return log.warn("a repair is left to a scrub", { key, waitsFor });
  const delaySeconds = Math.min(LONGEST_DELAY_SECONDS, FIRST_DELAY_SECONDS + waitedSeconds);
  await enqueue("waiting", { ...job, waitedSeconds: waitedSeconds + delaySeconds }, delaySeconds);
}
