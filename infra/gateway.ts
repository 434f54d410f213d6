/** The REST API. Its methods are the route tables' own. */
import { STATUS_CODES } from "node:http";
import { Duration, RemovalPolicy, Stack, Validations } from "aws-cdk-lib";
import {
  AccessLogField,
  AccessLogFormat,
  AuthorizationType,
  EndpointType,
  LambdaIntegration,
  LogGroupLogDestination,
  ResponseTransferMode,
  ResponseType,
  RestApi,
} from "aws-cdk-lib/aws-apigateway";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import type { Route } from "../shared/api/route.ts";
import type { ErrorCode } from "../shared/errors.ts";
import { LOG_RETENTION, LONGEST, type Worker } from "./workers.ts";

/** The longest that API Gateway waits for a response that is not streamed. */
export const GATEWAY_TIMEOUT = Duration.seconds(29);

/** What the gateway says in its own name, as the problem documents that the functions send. Its 413 is fixed. */
const REFUSALS: readonly (readonly [ResponseType, status: number, ErrorCode, detail?: string])[] = [
  [
    ResponseType.MISSING_AUTHENTICATION_TOKEN,
    403,
    "unauthorized",
    "there is no such route, or the request has no SigV4 signature; on a custom domain, give the region",
  ],
  [
    ResponseType.INVALID_SIGNATURE,
    403,
    "unauthorized",
    "the SigV4 signature is wrong or old; check the secret key, the region and the clock",
  ],
  [ResponseType.EXPIRED_TOKEN, 403, "unauthorized", "the AWS credentials have expired"],
  [ResponseType.ACCESS_DENIED, 403, "forbidden"],
  [ResponseType.THROTTLED, 429, "busy", "the API is throttled; try again"],
  [ResponseType.INTEGRATION_TIMEOUT, 504, "timeout", "the function did not answer in time"],
];

/** LocalStack skips a type that starts with a star. */
export const LOCALSTACK_BINARY_TYPES = ["application/*", "audio/*", "image/*", "text/*", "video/*"];

const ACCESS_LOG = {
  requestId: AccessLogField.contextRequestId(),
  timeMs: AccessLogField.contextRequestTimeEpoch(),
  caller: AccessLogField.contextIdentityUserArn(),
  address: AccessLogField.contextIdentitySourceIp(),
  method: AccessLogField.contextHttpMethod(),
  path: AccessLogField.contextPath(),
  status: AccessLogField.contextStatus(),
  elapsedMs: AccessLogField.contextResponseLatency(),
  refusal: AccessLogField.contextErrorResponseType(),
};

const WAIVERS = {
  "AwsSolutions-APIG2": "Bodies are objects' bytes or JSON that the functions check against their schemas.",
  "AwsSolutions-APIG3":
    "Callers sign their requests, and a firewall's rules would refuse objects by content.",
  "AwsSolutions-APIG6": "The access log has every request. Execution logs would add the signatures of links.",
  "AwsSolutions-COG4": "Callers are IAM principals, not the users of a Cognito pool.",
  "AwsSolutions-IAM4": "API Gateway's own logging role takes the policy that AWS keeps for it.",
};

export interface GatewayProps {
  readonly name: string;
  readonly requestsPerSecond: number;
  readonly cloudWatchRole: boolean;
  readonly localstack: boolean;
}

export function addGateway(
  scope: Construct,
  { name, requestsPerSecond, cloudWatchRole, localstack }: GatewayProps,
): RestApi {
  const api = new RestApi(scope, "Rest", {
    restApiName: name,
    endpointTypes: [EndpointType.REGIONAL],
    binaryMediaTypes: localstack ? LOCALSTACK_BINARY_TYPES : ["*/*"],
    cloudWatchRole,
    // Other APIs of the account come to rely on it.
    cloudWatchRoleRemovalPolicy: cloudWatchRole ? RemovalPolicy.RETAIN : undefined,
    deployOptions: {
      stageName: "v1",
      throttlingRateLimit: requestsPerSecond,
      throttlingBurstLimit: 2 * requestsPerSecond,
      accessLogDestination: new LogGroupLogDestination(
        new LogGroup(scope, "AccessLog", { retention: LOG_RETENTION }),
      ),
      accessLogFormat: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
    },
  });
  api.node.tryRemoveChild("Endpoint");
  for (const [type, status, code, detail] of REFUSALS) {
    const start = JSON.stringify({ type: "about:blank", title: STATUS_CODES[status], status, code });
    const cause = detail ? JSON.stringify(detail) : "$context.error.messageString";
    api.addGatewayResponse(type.responseType, {
      type,
      statusCode: String(status),
      // A client that came by a domain cannot know which region to sign for.
      ...(type === ResponseType.INVALID_SIGNATURE && {
        responseHeaders: { "anyk-region": `'${Stack.of(scope).region}'` },
      }),
      templates: { "application/json": `${start.slice(0, -1)},"detail":${cause}}` },
    });
  }
  for (const [id, reason] of Object.entries(WAIVERS)) Validations.of(api).acknowledge({ id, reason });
  return api;
}

export function addRoutes(api: RestApi, routes: readonly Route[], worker: Worker, streams = false): void {
  const integration = new LambdaIntegration(worker.function, {
    allowTestInvoke: false,
    ...(streams && { responseTransferMode: ResponseTransferMode.STREAM, timeout: LONGEST }),
  });
  for (const { method, path, access } of routes) {
    const open = access === "open";
    const authorizationType = open ? AuthorizationType.NONE : AuthorizationType.IAM;
    const added = api.root.resourceForPath(path).addMethod(method, integration, { authorizationType });
    if (!open) continue;
    Validations.of(added).acknowledge({
      id: "AwsSolutions-APIG4",
      reason: "The function checks a link's signature or a scoped key. Route 53's checks cannot sign.",
    });
  }
}

export function hostOf(api: RestApi): string {
  const { region, urlSuffix } = Stack.of(api);
  return `${api.restApiId}.execute-api.${region}.${urlSuffix}`;
}

/** What `execute-api:Invoke` must be allowed on, to call these routes. */
export function arnsOf(api: RestApi, routes: readonly Route[]): string[] {
  const arnOf = ({ method, path }: Route) =>
    api.arnForExecuteApi(method, path.replace(/\{.*?\}/g, "*"), api.deploymentStage.stageName);
  return routes.filter(({ access }) => access !== "open").map(arnOf);
}
