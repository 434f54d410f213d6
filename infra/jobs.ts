/** What runs with nobody waiting: repairs, scrubs, and the watch on the buckets. */
import { Duration, Validations } from "aws-cdk-lib";
import { Rule, RuleTargetInput, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import { RecursiveLoop } from "aws-cdk-lib/aws-lambda";
import { SqsDestination } from "aws-cdk-lib/aws-lambda-destinations";
import { SqsEventSource, type SqsEventSourceProps } from "aws-cdk-lib/aws-lambda-event-sources";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { Layout } from "./layout.ts";
import type { AnykApiProps } from "./props.ts";
import { LONGEST, Worker } from "./workers.ts";

/** Kept for the schedules, so that they and the queue do not throttle each other. */
const SCHEDULE_CONCURRENCY = 2;
export const WATCH_PERIOD = Duration.minutes(5);

const UNIT_MS: Record<string, number> = { minute: 60_000, hour: 3_600_000, day: 86_400_000 };
const CRON_GAP_MS = 240_000;

type JobsProps = Required<
  Pick<
    AnykApiProps,
    "memoryMiB" | "scrubSchedule" | "deepScrubSchedule" | "repairConcurrency" | "scrubConcurrency"
  >
> & { readonly standby: boolean };

export class Jobs extends Construct {
  readonly repair: Worker;
  readonly scrub: Worker;
  readonly watch: Worker;
  /** Jobs that failed three times, or waited too long. */
  readonly failed: Queue;
  /** Repairs that wait for a bucket to come back. */
  readonly waiting: Queue;
  /** The ranges of scrubs, and the steps of a change of layout. */
  readonly scrubs: Queue;

  constructor(scope: Construct, layout: Layout, props: JobsProps) {
    super(scope, "Jobs");
    this.failed = new Queue(this, "Failed", {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });
    Validations.of(this.failed).acknowledge({
      id: "AwsSolutions-SQS3",
      reason: "This is where failed jobs end: it is the dead-letter queue.",
    });

    const job = (concurrency: number | false) => ({
      layout,
      memorySize: props.memoryMiB,
      timeout: LONGEST,
      retryAttempts: 2,
      maxEventAge: Duration.hours(6),
      onFailure: new SqsDestination(this.failed),
      reservedConcurrentExecutions: concurrency || undefined,
      // A range, or a repair that waits, comes back through a queue every quarter of an hour. Lambda would cut the chain at 16.
      recursiveLoop: RecursiveLoop.ALLOW,
    });
    this.repair = new Worker(this, "repair", job(props.repairConcurrency));
    // Half is left to new repairs. Lambda takes no limit under 2.
    const maxConcurrency = Math.max(2, Math.floor((props.repairConcurrency || 0) / 2));
    this.waiting = this.#addQueue("Waiting", this.repair, {
      batchSize: 10,
      maxConcurrency,
      reportBatchItemFailures: true,
    });
    this.repair.maySendTo("waiting", this.waiting);

    const { scrubConcurrency } = props;
    this.scrub = new Worker(
      this,
      "scrub",
      job(props.repairConcurrency && scrubConcurrency + SCHEDULE_CONCURRENCY),
    );
    this.scrubs = this.#addQueue("Scrubs", this.scrub, { batchSize: 1, maxConcurrency: scrubConcurrency });
    this.scrub.maySendTo("scrub", this.scrubs);
    this.scrub.maySendTo("failed", this.failed);
    this.scrub.function.addEnvironment("ANYK_SCRUB_WORKERS", String(scrubConcurrency));
    this.watch = new Worker(this, "watch", { layout, memorySize: 256, timeout: Duration.minutes(1) });

    const { scrubSchedule, deepScrubSchedule, standby } = props;
    this.#schedule("Scrub", scrubSchedule, this.scrub, { gapMs: gapMsOf(scrubSchedule), standby });
    this.#schedule("DeepScrub", deepScrubSchedule, this.scrub, {
      gapMs: gapMsOf(deepScrubSchedule),
      standby,
      deep: true,
    });
    this.#schedule("Tend", Schedule.rate(WATCH_PERIOD), this.scrub, {
      tend: true,
    });
    this.#schedule("Watch", Schedule.rate(WATCH_PERIOD), this.watch, {});
  }

  #addQueue(id: string, worker: Worker, polling: SqsEventSourceProps): Queue {
    const queue = new Queue(this, id, {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
      visibilityTimeout: LONGEST.plus(Duration.minutes(1)),
      // More than a job's three, since a delivery that Lambda throttles counts too.
      deadLetterQueue: { queue: this.failed, maxReceiveCount: 5 },
    });
    worker.function.addEventSource(new SqsEventSource(queue, polling));
    return queue;
  }

  #schedule(id: string, schedule: Schedule | false, worker: Worker, event: object): void {
    if (!schedule) return;
    const target = new LambdaFunction(worker.function, {
      event: RuleTargetInput.fromObject(event),
      retryAttempts: 2,
      deadLetterQueue: this.failed,
    });
    new Rule(this, id, { schedule, targets: [target] });
  }
}

/** A cron fires at the same minute in every region. A rate counts from each rule's own creation. */
function gapMsOf(schedule: Schedule | false): number {
  const [, count, unit = ""] =
    /^rate\((\d+) ([a-z]+?)s?\)$/.exec(schedule ? schedule.expressionString : "") ?? [];
  const unitMs = UNIT_MS[unit];
  return unitMs ? Math.round(0.9 * Number(count) * unitMs) : CRON_GAP_MS;
}
