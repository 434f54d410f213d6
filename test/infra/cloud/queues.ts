/** SQS, and Lambda's polling of it. A message with a delay, or one that has failed, waits until `deliver` is called. */
import { randomUUID } from "node:crypto";

const MAX_DELAY_SECONDS = 900;
/** Outside XML's characters. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

export class Queues {
  #queues = new Map();

  add(stack) {
    const mappings = stack.all("AWS::Lambda::EventSourceMapping");
    for (const { ref, RedrivePolicy, VisibilityTimeout } of stack.all("AWS::SQS::Queue")) {
      const mapping = mappings.find(({ EventSourceArn }) => EventSourceArn === ref);
      const lambda = stack.all("AWS::Lambda::Function").find(({ ref }) => ref === mapping?.FunctionName);
      if (lambda?.Timeout > VisibilityTimeout)
        throw new Error("a queue's visibility is under its function's timeout");
      const messages = this.#queues.get(ref)?.messages ?? [];
      this.#queues.set(ref, { ref, region: stack.region, RedrivePolicy, mapping, messages, busy: 0 });
    }
  }

  send(ref, body, delaySeconds = 0) {
    if (FORBIDDEN.test(body) || delaySeconds > MAX_DELAY_SECONDS) throw new Error("SQS refuses this message");
    this.#queues
      .get(ref)
      .messages.push({ messageId: randomUUID(), body, receives: 0, isDue: delaySeconds === 0 });
  }

  /** The bodies in the queues that a function polls, or else in those that none does. */
  bodies({ polled }) {
    const queues = [...this.#queues.values()].filter(({ mapping }) => Boolean(mapping) === polled);
    return queues.flatMap(({ messages }) => messages.map(({ body }) => JSON.parse(body)));
  }

  /** Every delay and visibility timeout ends, and each message is received once. */
  async deliver(cloud) {
    for (const { messages } of this.#queues.values()) for (const message of messages) message.isDue = true;
    await Promise.all(this.#queues.keys().map((ref) => this.poll(cloud, ref)));
  }

  /** One more poller, if the mapping has room for it. It ends when no message is due. */
  async poll(cloud, ref) {
    const queue = this.#queues.get(ref);
    const { region, mapping, RedrivePolicy, messages } = queue;
    if (!mapping || queue.busy >= mapping.ScalingConfig.MaximumConcurrency) return;
    const lambda = cloud.function(mapping.FunctionName, region);
    const mayPoll = (verb) => cloud.authorise(lambda.properties.Role, `sqs:${verb}`, ref);
    if (!["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"].every(mayPoll)) return;
    queue.busy++;
    while (!cloud.lostRegions.has(region)) {
      const batch = messages.filter(({ isDue }) => isDue).slice(0, mapping.BatchSize);
      if (batch.length === 0) break;
      for (const message of batch) messages.splice(messages.indexOf(message), 1);
      for (const message of await failuresOf(lambda, mapping, batch)) {
        if (++message.receives < RedrivePolicy.maxReceiveCount) messages.push({ ...message, isDue: false });
        else this.send(RedrivePolicy.deadLetterTargetArn, message.body);
      }
    }
    queue.busy--;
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
