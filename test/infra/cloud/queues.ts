/** SQS, and Lambda's polling of it. No time passes until `deliver` is called. */
import { randomUUID } from "node:crypto";

const MAX_DELAY_SECONDS = 900;
/** Outside XML's characters. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

export class Queues {
  #queues = new Map();

  add(stack) {
    const mappings = stack.all("AWS::Lambda::EventSourceMapping");
    for (const { ref, RedrivePolicy } of stack.all("AWS::SQS::Queue")) {
      const mapping = mappings.find(({ EventSourceArn }) => EventSourceArn === ref);
      const messages = this.#queues.get(ref)?.messages ?? [];
      this.#queues.set(ref, { ref, region: stack.region, RedrivePolicy, mapping, messages });
    }
  }

  send(ref, body, delaySeconds = 0) {
    if (FORBIDDEN.test(body) || delaySeconds > MAX_DELAY_SECONDS) throw new Error("SQS refuses this message");
    this.#queues.get(ref).messages.push({ messageId: randomUUID(), body, receives: 0 });
  }

  /** The bodies in the queues that a function polls, or else in those that none does. */
  bodies({ polled }) {
    const queues = [...this.#queues.values()].filter(({ mapping }) => Boolean(mapping) === polled);
    return queues.flatMap(({ messages }) => messages.map(({ body }) => JSON.parse(body)));
  }

  /** Every delay and visibility timeout ends, and each message is received once. */
  async deliver(cloud) {
    for (const { ref, region, mapping, RedrivePolicy, messages } of this.#queues.values()) {
      if (!mapping || cloud.lostRegions.has(region)) continue;
      const lambda = cloud.function(mapping.FunctionName, region);
      const mayPoll = (verb) => cloud.authorise(lambda.properties.Role, `sqs:${verb}`, ref);
      if (!["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"].every(mayPoll)) continue;
      for (const due = messages.splice(0); due.length > 0; ) {
        for (const message of await failuresOf(lambda, mapping, due.splice(0, mapping.BatchSize))) {
          if (++message.receives < RedrivePolicy.maxReceiveCount) messages.push(message);
          else this.send(RedrivePolicy.deadLetterTargetArn, message.body);
        }
      }
    }
  }
}

async function failuresOf(lambda, { FunctionResponseTypes = [] }, Records) {
  const result = await lambda.invoke({ Records }).catch(() => undefined);
  if (result === undefined) return Records;
  const failures = FunctionResponseTypes.includes("ReportBatchItemFailures") ? result.batchItemFailures : [];
  return Records.filter(({ messageId }) =>
    failures.some(({ itemIdentifier }) => itemIdentifier === messageId),
  );
}
