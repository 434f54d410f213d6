/** S3's protocol, as a second front on a store. docs/s3.md says what it has and what it lacks. */

import { NO_PERMIT } from "../access/permit.ts";
import type { ScopedKeys } from "../access/scoped-keys.ts";
import {
  type ApiRequest,
  type ApiResponse,
  announcesBody,
  type Front,
  type Headers,
} from "../http/message.ts";
import { type Runtime, systemRuntime } from "../runtime.ts";
import type { Store } from "../store/store.ts";
import { authenticate, requireNeed } from "./auth/admit.ts";
import { callerOf } from "./auth/caller.ts";
import type { Credentials } from "./auth/keys.ts";
import { Buckets } from "./buckets.ts";
import { CorsRules } from "./cors/cors-rules.ts";
import { corsHeadersFor } from "./cors/sharing.ts";
import { checkEncryption } from "./encryption.ts";
import { errorResponse, isServerFault } from "./errors.ts";
import { withHoisted } from "./headers.ts";
import type { Context, Operation, Services } from "./operation.ts";
import { operationFor } from "./operations.ts";
import { CHECKSUM_HEADERS } from "./payload/checksums.ts";
import { Payload } from "./payload/payload.ts";
import { type Target, targetOf } from "./target.ts";
import { refuseHeaders, refuseParameters } from "./unsupported.ts";

export interface S3ApiOptions {
  readonly store: Store;
  readonly credentials: Credentials;
  readonly keys?: ScopedKeys;
  /** A request to BUCKET.DOMAIN names its bucket in the host. So does one to BUCKET.localhost. */
  readonly domain?: string;
  /** Whether its host speaks TLS. */
  readonly isSecure?: boolean;
  readonly runtime?: Runtime;
  /** Hears of each failure that is not the caller's fault. */
  onError(error: unknown, request: ApiRequest): void;
}

export function createS3Api(options: S3ApiOptions): Front {
  const { store, credentials, keys, runtime = systemRuntime, onError } = options;
  const [buckets, cors] = [new Buckets(store, runtime), new CorsRules(store, runtime)];
  const services = { store, runtime, credentials, keys, buckets, cors };
  const newRequestId = () => runtime.uniqueId().toUpperCase();

  async function answer(request: ApiRequest): Promise<ApiResponse> {
    const requestId = newRequestId();
    const report = (error: unknown) => {
      if (isServerFault(error) && !request.signal.aborted) onError(error, request);
    };
    let shared: Headers = {};
    let response: ApiResponse;
    try {
      const target = targetOf(request, options);
      shared = await corsHeadersFor(cors, target.bucket, request);
      response = await dispatch(services, request, target, { requestId, report });
    } catch (error) {
      report(error);
      response = errorResponse(error, { ...request, requestId });
    }
    return { ...response, headers: { ...shared, ...response.headers, "x-amz-request-id": requestId } };
  }

  return {
    answer,
    refuse: (request, error) => errorResponse(error, { ...request, requestId: newRequestId() }),
  };
}

async function dispatch(
  services: Services,
  request: ApiRequest,
  target: Target,
  reporting: Pick<Context, "requestId" | "report">,
): Promise<ApiResponse> {
  const { runtime } = services;
  const { method, body, signal } = request;
  const headers = withHoisted(request.headers, target.query);
  const operation = operationFor(method, target, headers);
  const admit: Context["admit"] = async (check) => {
    const { signed, permit } = await authenticate(services, `S3 ${operation.name}`, check);
    requireNeed(permit, operation, target);
    return { signed, store: services.store.under(permit) };
  };
  const check = (credentials: Credentials) =>
    callerOf(request, target, operation, credentials, runtime.nowMs());
  const { signed: caller, store } = operation.unsigned
    ? { signed: check(services.credentials), store: services.store.under(NO_PERMIT) }
    : await admit(check);
  // A preflight has the query of the request that it asks about.
  if (method !== "OPTIONS") {
    refuseParameters(operation, target.query);
    refuseHeaders(operation, headers);
    checkEncryption(store, headers);
  }
  const payload = new Payload(body, aboutBody(operation, headers), caller);
  if (!operation.takesBody && announcesBody(headers)) await payload.document(0);
  return operation.handle({
    ...services,
    ...target,
    ...reporting,
    store,
    admit,
    headers,
    region: caller.region,
    payload,
    signal,
  });
}

/** The headers that the request's own body is held to. */
function aboutBody({ takesBody, checksumsObject }: Operation, headers: Headers): Headers {
  if (takesBody && !checksumsObject) return headers;
  const isChecksum = (name: string) =>
    CHECKSUM_HEADERS.includes(name) || name === "x-amz-sdk-checksum-algorithm";
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !isChecksum(name)));
}
