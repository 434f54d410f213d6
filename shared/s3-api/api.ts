/** S3's protocol, as a second front on a store. docs/s3.md says what it has and what it lacks. */
import {
  type ApiRequest,
  type ApiResponse,
  announcesBody,
  type Front,
  type Headers,
} from "../http/message.ts";
import { type Runtime, systemRuntime } from "../runtime.ts";
import type { Store } from "../store/store.ts";
import { type Credentials, Signature } from "./auth/signature.ts";
import { errorResponse, S3Error } from "./errors.ts";
import { refuseUnsupported, withHoisted } from "./operation.ts";
import { operationFor } from "./operations.ts";
import { CHECKSUM_HEADERS } from "./payload/checksums.ts";
import { Payload } from "./payload/payload.ts";
import { targetOf } from "./target.ts";

export interface S3ApiOptions {
  readonly store: Store;
  readonly credentials: Credentials;
  readonly runtime?: Runtime;
  /** Hears of each failure that is not the caller's fault. */
  onError(error: unknown, request: ApiRequest): void;
}

export function createS3Api({ store, credentials, runtime = systemRuntime, onError }: S3ApiOptions): Front {
  async function dispatch(request: ApiRequest, report: (error: unknown) => void): Promise<ApiResponse> {
    const target = targetOf(request);
    const headers = withHoisted(request.headers, target.query);
    const operation = operationFor(request.method, target, headers);
    const signature = new Signature(request, target.query, credentials, runtime.nowMs());
    refuseUnsupported(operation, headers, target.query);
    const aboutBody = operation.checksumsObject ? withoutChecksums(headers) : headers;
    const payload = new Payload(request.body, aboutBody, signature);
    if (!operation.takesBody && announcesBody(headers)) await payload.document(0);
    const { region } = signature.claim;
    return operation.handle({
      ...target,
      store,
      runtime,
      headers,
      region,
      payload,
      signal: request.signal,
      report,
    });
  }

  return {
    refuse: (_request, error) => errorResponse(error),
    answer(request) {
      const report = (error: unknown) => {
        if (error instanceof S3Error || request.signal.aborted) return;
        if (errorResponse(error).status >= 500) onError(error, request);
      };
      return dispatch(request, report).catch((error: unknown) => {
        report(error);
        return errorResponse(error);
      });
    },
  };
}

const withoutChecksums = (headers: Headers) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !CHECKSUM_HEADERS.includes(name)));
