/** Hosts the API on Lambda, behind an API Gateway REST API. IAM judges the callers, but for scoped keys. */

import { pipeline } from "node:stream/promises";
import middy from "@middy/core";
import type { APIGatewayProxyEvent, APIGatewayProxyResult, Context } from "aws-lambda";
import { SCOPED_ROOT } from "../shared/access/token.ts";
import { createApi } from "../shared/api/api.ts";
import { scopedKeysOnly } from "../shared/api/guard.ts";
import type { Route } from "../shared/api/route.ts";
import { collect } from "../shared/concurrency.ts";
import { AnykError, messageOf } from "../shared/errors.ts";
import type { ApiRequest, ApiResponse, Front } from "../shared/http/message.ts";
import { problem } from "../shared/http/problem.ts";
import { LIMITS } from "../shared/limits.ts";
import { refreshKeys } from "./encryption.ts";
import { preludeOf, requestOf, resultOf } from "./proxy.ts";
import { openServices, type Sandbox } from "./services.ts";
import { count, log } from "./telemetry.ts";

/** Leaves time to answer before Lambda ends the invocation. */
const TIMEOUT_MARGIN_MS = 500;
/** In base64, with room for headers, this fills the 6 MiB of a buffered response. */
const BUFFERED_BYTES = 4_600_000;

export function bufferedHandler(routes: readonly Route[]) {
  const { answer, settle } = answering(routes, BUFFERED_BYTES);
  return async (event: APIGatewayProxyEvent, context: Context): Promise<APIGatewayProxyResult> => {
    const response = await answer(event, context);
    const body = event.httpMethod === "HEAD" ? [] : (response.body ?? []);
    return resultOf(event, response, Buffer.concat(await collect(chunksOf(body)).finally(settle)));
  };
}

/** Not middy's own streaming mode: that destroys the response when a body fails, which kills the runtime. */
export function streamingHandler(routes: readonly Route[]) {
  const { answer, settle } = answering(routes, LIMITS.lambdaStreamBytes);
  return awslambda.streamifyResponse<APIGatewayProxyEvent>(async (event, raw, context) => {
    const response = await answer(event, context);
    const { body = [] } = response;
    const stream = awslambda.HttpResponseStream.from(raw, preludeOf(response));
    stream.write(""); // The status and headers leave only with a write.
    // If the body fails, the stream stays open and the handler rejects, so the runtime marks the response failed.
    await pipeline(chunksOf(event.httpMethod === "HEAD" ? [] : body), stream, { end: false })
      .catch((error: unknown) => {
        count("CutResponses");
        logError(error, { method: event.httpMethod, path: event.path });
        throw error;
      })
      .finally(settle);
    await new Promise((resolve) => stream.end(resolve));
  });
}

function answering(routes: readonly Route[], maxBodyBytes: number) {
  let sandbox: Sandbox | undefined;
  let api: Front["answer"] | undefined;
  const answer = middy<APIGatewayProxyEvent, ApiResponse>({
    timeoutEarlyInMillis: TIMEOUT_MARGIN_MS,
    timeoutEarlyResponse() {
      throw new AnykError("timeout", "the function ran out of time");
    },
  })
    .onError((invocation) => {
      const request = { method: invocation.event.httpMethod, path: invocation.event.path };
      logError(invocation.error, request);
      invocation.response = problem(request, invocation.error);
    })
    .handler(async (event, context, { signal }) => {
      log.addContext(context);
      log.setCorrelationId(event.requestContext?.requestId);
      const refused = new AbortController();
      const request = requestOf(event, AbortSignal.any([signal, refused.signal]));
      sandbox ??= await openServices();
      await refreshKeys(sandbox.store.core.keyring);
      api ??= apiOf(routes, sandbox);
      const response = await api(request);
      const sizeBytes = Number(response.headers["content-length"] ?? 0);
      if (request.method === "HEAD" || sizeBytes <= maxBodyBytes) return response;
      refused.abort();
      const remedy = "ask for ranges, as anyk get does";
      const message = `Lambda sends ${maxBodyBytes} bytes at once, and this would be ${sizeBytes}; ${remedy}`;
      return problem(request, new AnykError("too-large", message), { "accept-ranges": "bytes" });
    });
  // The sandbox freezes when the response ends, so its repairs must be queued and its reads ended by then.
  return { answer, settle: () => Promise.all([sandbox?.jobs.settle(), sandbox?.keys?.settle()]) };
}

/** IAM has not judged a request under SCOPED_ROOT, so that one must carry a key. */
function apiOf(routes: readonly Route[], services: Sandbox): Front["answer"] {
  const options = { routes, services, onError: logError };
  const [behindIam, scoped] = [createApi(options), createApi({ ...options, guard: scopedKeysOnly })];
  return (request) =>
    request.path.startsWith(`${SCOPED_ROOT}/`)
      ? scoped.answer({ ...request, path: request.path.slice(SCOPED_ROOT.length) })
      : behindIam.answer(request);
}

async function* chunksOf(body: Uint8Array | ApiRequest["body"]): AsyncGenerator<Uint8Array> {
  yield* body instanceof Uint8Array ? [body] : body;
}

function logError(error: unknown, { method, path }: Pick<ApiRequest, "method" | "path">): void {
  log.error(messageOf(error), { method, path, ...(error instanceof Error && { error }) });
}
