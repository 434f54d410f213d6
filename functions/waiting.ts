/** The queue in which repairs wait for a bucket to come back. */
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { AnykError } from "../shared/errors.ts";
import type { RepairEvent } from "./jobs.ts";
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
const DEADLINE_MS = 10_000;

const client = new SQSClient({ useQueueUrlAsEndpoint: false });

/** As a new message, so that SQS's count of receives counts failures alone. The delay doubles each time. */
export async function postpone(job: WaitingRepair): Promise<void> {
  const { key, waitsFor, waitedSeconds = 0 } = job;
  if (waitedSeconds >= PATIENCE_SECONDS) return log.warn("a repair is left to a scrub", { key, waitsFor });
  const QueueUrl = process.env.ANYK_WAITING_QUEUE;
  if (!QueueUrl) throw new AnykError("invalid-config", "ANYK_WAITING_QUEUE is not set");
  const DelaySeconds = Math.min(LONGEST_DELAY_SECONDS, FIRST_DELAY_SECONDS + waitedSeconds);
  // These two are legal in a key and in JSON, but not in a message.
  const MessageBody = JSON.stringify({ ...job, waitedSeconds: waitedSeconds + DelaySeconds })
    .replaceAll("\ufffe", "\\ufffe")
    .replaceAll("\uffff", "\\uffff");
  const abortSignal = AbortSignal.timeout(DEADLINE_MS);
  await client.send(new SendMessageCommand({ QueueUrl, MessageBody, DelaySeconds }), { abortSignal });
}
