/** Sends to SQS. The functions behind the API load it on first use. */
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { AnykError, messageOf } from "../shared/errors.ts";

const DEADLINE_MS = 10_000;

const client = new SQSClient({ useQueueUrlAsEndpoint: false });

/** The environment has each queue's URL. */
export async function enqueue(queue: "scrub" | "waiting" | "failed", job: object, delaySeconds?: number) {
  const variable = `ANYK_${queue.toUpperCase()}_QUEUE`;
  const QueueUrl = process.env[variable];
  if (!QueueUrl) throw new AnykError("invalid-config", `${variable} is not set`);
  // These two are legal in a key and in JSON, but not in a message.
  const MessageBody = JSON.stringify(job).replaceAll("\ufffe", "\\ufffe").replaceAll("\uffff", "\\uffff");
  const command = new SendMessageCommand({ QueueUrl, MessageBody, DelaySeconds: delaySeconds });
  await client.send(command, { abortSignal: AbortSignal.timeout(DEADLINE_MS) }).catch((cause: unknown) => {
    throw new AnykError("unavailable", `cannot send to the ${queue} queue: ${messageOf(cause)}`, { cause });
  });
}
