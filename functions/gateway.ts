/** Hosts the API on Lambda, behind an API Gateway REST API. The gateway does the authentication. */
import { pipeline } from "node:stream/promises";
import middy from "@middy/core";
import type { APIGatewayProxyEvent, APIGatewayProxyResult, Context } from "aws-lambda";
import { createApi } from "../shared/api/api.ts";
import type { Route } from "../shared/api/route.ts";
import { collect } from "../shared/concurrency.ts";
import { AnykError, messageOf } from "../shared/errors.ts";
import { asciiHeaderValue } from "../shared/http/header-text.ts";
import type { ApiRequest, ApiResponse, Front, Headers } from "../shared/http/message.ts";
import { problem } from "../shared/http/problem.ts";
import { patternOf } from "../shared/http/target.ts";
import { LIMITS } from "../shared/limits.ts";
import { openServices, type Sandbox } from "./services.ts";
import { count, log } from "./telemetry.ts";

/** Leaves time to answer before Lambda ends the invocation. */
const TIMEOUT_MARGIN_MS = 500;
/** In base64, with room for headers, this fills the 6 MiB of a buffered response. */
const BUFFERED_BYTES = 4_600_000;

export function bufferedHandler(routes: readonly Route[]) {
  const { answer, settle } = answering(routes, BUFFERED_BYTES);
  return async (event: APIGatewayProxyEvent, context: Context): Promise<APIGatewayProxyResult> => {
    const { status, headers, body = [] } = await answer(event, context);
    const bytes = Buffer.concat(await collect(chunksOf(body)).finally(settle));
    const isBase64Encoded = !/^application\/(problem\+)?json$/.test(headers["content-type"] ?? "");
    const text = bytes.toString(isBase64Encoded ? "base64" : "utf8");
    return { statusCode: status, headers: asciiHeaders(headers), isBase64Encoded, body: text };
  };
}

/** Not middy's own streaming mode: that destroys the response when a body fails, which kills the runtime. */
export function streamingHandler(routes: readonly Route[]) {
  const { answer, settle } = answering(routes, LIMITS.lambdaStreamBytes);
  return awslambda.streamifyResponse<APIGatewayProxyEvent>(async (event, raw, context) => {
    const { status, headers, body = [] } = await answer(event, context);
    const stream = awslambda.HttpResponseStream.from(raw, {
      statusCode: status,
      headers: asciiHeaders(headers),
    });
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
  let api: Front | undefined;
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
      checkAuthorised(event);
      sandbox ??= await openServices();
      api ??= createApi({ routes, services: sandbox, onError: logError });
      const refused = new AbortController();
      const request = requestOf(event, AbortSignal.any([signal, refused.signal]));
      const response = await api.answer(request);
      const sizeBytes = Number(response.headers["content-length"] ?? 0);
      if (request.method === "HEAD" || sizeBytes <= maxBodyBytes) return response;
      refused.abort();
      const remedy = "ask for ranges, as anyk get does";
      const message = `Lambda sends ${maxBodyBytes} bytes at once, and this would be ${sizeBytes}; ${remedy}`;
      return problem(request, new AnykError("too-large", message), { "accept-ranges": "bytes" });
    });
  // The sandbox freezes when the response ends, so its repairs must be queued by then.
  return { answer, settle: () => sandbox?.jobs.settle() };
}

/** A custom domain's base path stays in the path, which could then name another route than the gateway let through. */
function checkAuthorised({ resource, path }: APIGatewayProxyEvent): void {
  if (!resource || patternOf(resource).test(path)) return;
  const remedy = "map a custom domain to the API with no base path";
  throw new AnykError("invalid-request", `API Gateway took this path for ${resource}; ${remedy}`);
}

/** A REST API leaves the path as it was sent, and decodes the query. */
function requestOf(event: APIGatewayProxyEvent, signal: AbortSignal): ApiRequest {
  const query = pairsOf(event.multiValueQueryStringParameters ?? event.queryStringParameters);
  const headers: Record<string, string> = {};
  for (const [anyCase, value] of pairsOf(event.multiValueHeaders ?? event.headers)) {
    const name = anyCase.toLowerCase();
    headers[name] = Object.hasOwn(headers, name) ? `${headers[name]}, ${value}` : value;
  }
  return {
    method: event.httpMethod,
    path: event.path,
    query: new URLSearchParams(query).toString(),
    headers,
    body: event.body ? [Buffer.from(event.body, event.isBase64Encoded ? "base64" : "utf8")] : [],
    signal,
  };
}

function pairsOf(values: NodeJS.Dict<string | string[]> | null): [string, string][] {
  return Object.entries(values ?? {}).flatMap(([name, list = []]) =>
    [list].flat().map((value): [string, string] => [name, value]),
  );
}

function asciiHeaders(headers: Headers): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, text]) => [name, asciiHeaderValue(text)]));
}

async function* chunksOf(body: Uint8Array | ApiRequest["body"]): AsyncGenerator<Uint8Array> {
  yield* body instanceof Uint8Array ? [body] : body;
}

function logError(error: unknown, { method, path }: Pick<ApiRequest, "method" | "path">): void {
  log.error(messageOf(error), { method, path, ...(error instanceof Error && { error }) });
}
