/** The alarms and the dashboard. docs/operating.md says what to do about each alarm. */
import { Stack } from "aws-cdk-lib";
import type { RestApi } from "aws-cdk-lib/aws-apigateway";
import {
  Alarm,
  AlarmStatusWidget,
  Dashboard,
  GraphWidget,
  type IMetric,
  Metric,
  TreatMissingData,
} from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Topic } from "aws-cdk-lib/aws-sns";
import { EmailSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import { Construct } from "constructs";
import type { MetricName } from "../functions/telemetry.ts";
import { type Jobs, WATCH_PERIOD } from "./jobs.ts";
import type { Worker } from "./workers.ts";

export class Monitoring extends Construct {
  readonly topic: Topic;
  readonly #name: string;
  readonly #jobs: Jobs;
  readonly #alarms: Alarm[];

  constructor(scope: Construct, name: string, jobs: Jobs, email: string | undefined) {
    super(scope, "Monitoring");
    this.#name = name;
    this.#jobs = jobs;
    this.topic = new Topic(this, "Alarms", { enforceSSL: true });
    // The policy that enforces TLS replaces the default one, which let the account's alarms publish.
    this.topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal("cloudwatch.amazonaws.com")],
        actions: ["sns:Publish"],
        resources: [this.topic.topicArn],
        conditions: { StringEquals: { "aws:SourceAccount": Stack.of(this).account } },
      }),
    );
    if (email) this.topic.addSubscription(new EmailSubscription(email));

    this.#alarms = [
      this.#alarm("unreachable-bucket", this.#metric("UnreachableBuckets", "Maximum"), {
        alarmDescription: "A bucket is down or wiped, or the watch does not run. `anyk doctor` names it.",
        evaluationPeriods: 3,
        treatMissingData: TreatMissingData.BREACHING,
      }),
      this.#alarm("unrepairable-object", this.#metric("UnrepairableObjects"), {
        alarmDescription:
          "An object has lost more than its code survives. The repair and scrub logs name it.",
      }),
      this.#alarm("failed-jobs", jobs.failed.metricApproximateNumberOfMessagesVisible(), {
        alarmDescription:
          "A repair or a scrub failed again and again. The queue of failed jobs has the cause.",
      }),
    ];
  }

  addDashboard(api: RestApi, fronts: readonly Worker[]): void {
    const { repair, scrub, failed, waiting } = this.#jobs;
    const graph = (title: string, ...left: IMetric[]) => new GraphWidget({ title, left, width: 8 });
    const each = (metric: "metricErrors" | "metricThrottles") =>
      [...fronts, repair, scrub].map((worker) => worker.function[metric]({ label: worker.node.id }));
    new Dashboard(this, "Dashboard", {
      dashboardName: `${this.#name}-${Stack.of(this).region}`,
      widgets: [
        [new AlarmStatusWidget({ alarms: this.#alarms, width: 24, height: 2 })],
        [
          graph("Requests", api.metricCount(), api.metricClientError(), api.metricServerError()),
          graph("Latency", ...["p50", "p99"].map((statistic) => api.metricLatency({ statistic }))),
          graph("Buckets out", this.#metric("UnreachableBuckets", "Maximum")),
        ],
        [
          graph(
            "Repairs",
            this.#metric("RepairsQueued"),
            this.#metric("ShardsRebuilt"),
            waiting.metricApproximateNumberOfMessagesDelayed({ label: "WaitingRepairs" }),
          ),
          graph(
            "Failures",
            this.#metric("UnrepairableObjects"),
            this.#metric("CutResponses"),
            failed.metricApproximateNumberOfMessagesVisible({ label: "FailedJobs" }),
          ),
          graph("Function errors", ...each("metricErrors")),
        ],
        [graph("Function throttles", ...each("metricThrottles"))],
      ],
    });
  }

  #metric(metricName: MetricName, statistic = "Sum"): Metric {
    const dimensionsMap = { service: this.#name };
    return new Metric({ namespace: "anyk", metricName, dimensionsMap, statistic, period: WATCH_PERIOD });
  }

  #alarm(id: string, metric: Metric, options: Partial<ConstructorParameters<typeof Alarm>[2]>): Alarm {
    const alarm = new Alarm(this, id, {
      alarmName: `${this.#name}-${id}`,
      metric,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
      ...options,
    });
    alarm.addAlarmAction(new SnsAction(this.topic));
    return alarm;
  }
}
