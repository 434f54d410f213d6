/** The functions of one API, each with a role and a log group of its own. */

import { Duration, Stack, Validations } from "aws-cdk-lib";
import { Role as IamRole, PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import {
  Architecture,
  Code,
  type FunctionOptions,
  Function as LambdaFunction,
  LoggingFormat,
  Runtime,
} from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { bundleOf } from "./bundle.ts";
import { grantKey } from "./encryption.ts";
import { configOf, type Layout, refusal, withStandIns } from "./layout.ts";
import { ACCESS, type Role, statementsFor } from "./permissions.ts";

/** Lambda's 4 KB, less the names and URLs that single functions add. */
const MAX_ENVIRONMENT_BYTES = 3650;
export const LOG_RETENTION = RetentionDays.THREE_MONTHS;
export const LONGEST = Duration.minutes(15);

export interface WorkerProps extends FunctionOptions {
  readonly layout: Layout;
  /** An export of the bundle. @default "handler" */
  readonly handler?: string;
}

export class Worker extends Construct {
  readonly function: LambdaFunction;
  readonly #layout: Layout;

  constructor(scope: Construct, name: Role, { layout, handler = "handler", ...options }: WorkerProps) {
    super(scope, name);
    this.#layout = layout;
    const logGroup = new LogGroup(this, "Logs", { retention: LOG_RETENTION });
    const role = new IamRole(this, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    logGroup.grantWrite(role);
    for (const statement of statementsFor(this, layout, ACCESS[name])) role.addToPolicy(statement);
    Validations.of(role).acknowledge({
      id: "AwsSolutions-IAM5",
      reason: "A wildcard stands for the objects under one prefix of the store's own buckets.",
    });
    this.function = new LambdaFunction(this, "Function", {
      functionName: `${layout.name}-${name}`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code: Code.fromAsset(bundleOf(name === "head" ? "read" : name)),
      handler: `index.${handler}`,
      environment: environmentOf(layout),
      loggingFormat: LoggingFormat.JSON,
      logGroup,
      role,
      ...options,
    });
    grantKey(this.function, name, layout);
    Validations.of(this.function).acknowledge({
      id: "AwsSolutions-L1",
      reason: "Node 24 is the release that the bundles are tested on.",
    });
  }

  /** By name, which keeps the environment short. */
  mayAskForRepairs(): void {
    const { partition, region, account } = Stack.of(this);
    const name = `${this.#layout.name}-repair`;
    const resources = [`arn:${partition}:lambda:${region}:${account}:function:${name}`];
    this.function.addToRolePolicy(new PolicyStatement({ actions: ["lambda:InvokeFunction"], resources }));
    this.function.addEnvironment("ANYK_REPAIR_FUNCTION", name);
  }

  maySendTo(name: "scrub" | "waiting" | "failed", { queueArn, queueUrl }: IQueue): void {
    this.function.addToRolePolicy(
      new PolicyStatement({ actions: ["sqs:SendMessage"], resources: [queueArn] }),
    );
    this.function.addEnvironment(`ANYK_${name.toUpperCase()}_QUEUE`, queueUrl);
  }
}

function environmentOf(layout: Layout): Record<string, string> {
  const secrets = layout.buckets.flatMap(({ name, secret }) => (secret ? [[name, secret]] : []));
  const environment = {
    POWERTOOLS_SERVICE_NAME: layout.name,
    ANYK_CONFIG: JSON.stringify(configOf(layout)),
    ...(secrets.length > 0 && { ANYK_SECRETS: JSON.stringify(Object.fromEntries(secrets)) }),
  };
  const sizeBytes = Buffer.byteLength(withStandIns(JSON.stringify(environment)));
  if (sizeBytes <= MAX_ENVIRONMENT_BYTES) return environment;
  const room = `a function's environment has room for ${MAX_ENVIRONMENT_BYTES}`;
  throw refusal(`the config takes ${sizeBytes} bytes, and ${room}; use fewer buckets or shorter names`);
}
