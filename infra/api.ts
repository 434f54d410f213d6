import { CustomResource, Duration, Tags } from "aws-cdk-lib";
import type { RestApi } from "aws-cdk-lib/aws-apigateway";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { LINK_ROUTES, READ_ROUTES, READY_ROUTES } from "../shared/api/read-routes.ts";
import type { Route } from "../shared/api/route.ts";
import { ADMIN_ROUTES, KEY_ROUTES, WRITE_ROUTES } from "../shared/api/routes.ts";
import { DEFAULT_WORKERS, MAX_WORKERS } from "../shared/repair/ranges/job.ts";
import { addDomain, servesDomain } from "./domain.ts";
import {
  addGateway,
  addRoutes,
  arnsOf,
  GATEWAY_TIMEOUT,
  hostOf,
  LOCALSTACK_BINARY_TYPES,
} from "./gateway.ts";
import { Jobs } from "./jobs.ts";
import { checkWhole, configOf, type Layout } from "./layout.ts";
import { addLinkSecret, useOwnSecret, useSharedSecret } from "./links.ts";
import { Monitoring } from "./monitoring.ts";
import type { AnykApiProps } from "./props.ts";
import { scopedTwinsOf, useToken } from "./scoped-keys.ts";
import { LONGEST, Worker } from "./workers.ts";

interface Place {
  /** How many APIs the store has before this one. */
  readonly rank: number;
  /** Whether its schedules are only those of the first. */
  readonly standby: boolean;
  /** Whether the store has them. */
  readonly scopedKeys: boolean;
}

/** One region's way into a store: the REST API, its functions and its alarms. It holds no data. */
export class AnykApi extends Construct {
  /** For `anyk --url`. */
  readonly url: string;
  readonly restApi: RestApi;
  readonly alarmTopic: ITopic;
  readonly failedJobs: IQueue;
  readonly #readRoutes: readonly Route[];
  /** The functions that make and follow links. */
  readonly #linkers: readonly Worker[];

  /** @internal */
  constructor(
    scope: Construct,
    id: string,
    layout: Layout,
    props: AnykApiProps,
    { rank, standby, scopedKeys }: Place,
  ) {
    super(scope, id);
    const {
      memoryMiB = 1769,
      repairConcurrency = 10,
      scrubConcurrency = DEFAULT_WORKERS,
      requestsPerSecond = 500,
    } = props;
    const { scrubSchedule = false, deepScrubSchedule = false } = props;
    const { links = true, localstack = false, cloudWatchRole = true } = props;
    checkWhole("memoryMiB", memoryMiB, 512, 10_240);
    // Lambda takes no limit under 2 for a queue.
    checkWhole("scrubConcurrency", scrubConcurrency, 2, MAX_WORKERS);
    checkWhole("requestsPerSecond", requestsPerSecond, 1, 1_000_000);
    if (repairConcurrency !== false) checkWhole("repairConcurrency", repairConcurrency, 1, 1000);

    const jobs = new Jobs(this, layout, {
      memoryMiB,
      repairConcurrency,
      scrubConcurrency,
      scrubSchedule,
      deepScrubSchedule,
      standby,
    });
    const front = { layout, memorySize: memoryMiB };
    const read = new Worker(this, "read", {
      ...front,
      timeout: LONGEST,
      handler: localstack ? "buffered" : "handler",
    });
    const head = new Worker(this, "head", {
      layout,
      memorySize: 512,
      timeout: GATEWAY_TIMEOUT,
      handler: "buffered",
    });
    // Joining thousands of parts can outlast the gateway's patience. The client's next attempt finds it done.
    const write = new Worker(this, "write", { ...front, timeout: Duration.minutes(2) });
    const admin = new Worker(this, "admin", { ...front, timeout: GATEWAY_TIMEOUT });
    for (const worker of [read, head, write, admin, jobs.scrub]) worker.mayAskForRepairs();
    admin.maySendTo("scrub", jobs.scrubs);
    this.#linkers = links ? [read, head] : [];
    const secret = links && addLinkSecret(this, "LinkSecret");
    if (secret) for (const worker of this.#linkers) useOwnSecret(worker, secret);

    this.#readRoutes = links ? [...READ_ROUTES, ...LINK_ROUTES] : READ_ROUTES;
    this.restApi = addGateway(this, { name: layout.name, requestsPerSecond, cloudWatchRole, localstack });
    const isHead = ({ method }: Route) => method === "HEAD";
    const serve = (routes: readonly Route[], worker: Worker, streams = false) => {
      addRoutes(this.restApi, scopedKeys ? [...routes, ...scopedTwinsOf(routes)] : routes, worker, streams);
      if (scopedKeys) useToken(worker, layout);
    };
    serve(
      this.#readRoutes.filter((route) => !isHead(route)),
      read,
      !localstack,
    );
    serve(this.#readRoutes.filter(isHead), head);
    serve(WRITE_ROUTES, write);
    serve(scopedKeys ? [...ADMIN_ROUTES, ...KEY_ROUTES] : ADMIN_ROUTES, admin);
    if (props.domain && servesDomain(rank)) {
      addRoutes(this.restApi, READY_ROUTES, read, !localstack);
      addDomain(this, this.restApi, props.domain, rank);
    }

    const monitoring = new Monitoring(this, layout.name, jobs, props.alarmEmail);
    this.alarmTopic = monitoring.topic;
    this.failedJobs = jobs.failed;
    const { restApiId, deploymentStage } = this.restApi;
    if (localstack) {
      read.function.addEnvironment("ANYK_BINARY_TYPES", LOCALSTACK_BINARY_TYPES.join());
      Tags.of(this.restApi).add("_custom_id_", layout.name);
      this.url = `http://127.0.0.1:4566/_aws/execute-api/${restApiId}/${deploymentStage.stageName}`;
      return;
    }
    this.url = `https://${hostOf(this.restApi)}/${deploymentStage.stageName}`;
    monitoring.addDashboard(this.restApi, [read, head, write, admin]);
    const init = new Worker(this, "init", { layout, memorySize: 512, timeout: Duration.minutes(5) });
    const founding = this.#addStep(init, "Founding", "Custom::AnykStore", layout);
    // So a config that the buckets refuse reaches no function.
    for (const worker of [read, head, write, admin, jobs.repair, jobs.scrub, jobs.watch]) {
      worker.node.addDependency(founding);
    }
    // One API alone starts a change, so that another with an older config cannot start it back.
    if (rank > 0) return;
    init.maySendTo("scrub", jobs.scrubs);
    const more = { AllowWeaker: String(layout.allowWeaker), Upgrade: String(layout.upgrade) };
    const change = this.#addStep(init, "Layout", "Custom::AnykLayout", layout, more);
    change.node.addDependency(read, head, write, admin, jobs);
  }

  /** Allows fetching, listing and sharing objects. */
  grantRead(grantee: IGrantable): Grant {
    return this.#grant(grantee, this.#readRoutes);
  }

  /** Allows storing and deleting objects, but not reading them. */
  grantWrite(grantee: IGrantable): Grant {
    return this.#grant(grantee, WRITE_ROUTES);
  }

  /** Allows health checks, repairs, scrubs and recoding. They show keys, but no object's bytes. */
  grantOperate(grantee: IGrantable): Grant {
    return this.#grant(grantee, ADMIN_ROUTES);
  }

  /** Allows making and removing scoped keys, and so whatever a key can do. The store needs `scopedKeys`. */
  grantManageKeys(grantee: IGrantable): Grant {
    return this.#grant(grantee, KEY_ROUTES);
  }

  /** @internal Has it sign with the secret of this name in its own region. */
  shareLinks(secretName: string): void {
    for (const worker of this.#linkers) useSharedSecret(worker, secretName);
  }

  #grant(grantee: IGrantable, routes: readonly Route[]): Grant {
    const resourceArns = arnsOf(this.restApi, routes);
    return Grant.addToPrincipal({ grantee, actions: ["execute-api:Invoke"], resourceArns });
  }

  /** Runs again whenever the config changes. */
  #addStep(init: Worker, id: string, resourceType: string, layout: Layout, more = {}): CustomResource {
    return new CustomResource(this, id, {
      resourceType,
      serviceToken: init.function.functionArn,
      serviceTimeout: Duration.minutes(10),
      properties: { Config: JSON.stringify(configOf(layout)), ...more },
    });
  }
}
