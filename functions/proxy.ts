/** Requests and responses in the shapes of API Gateway's Lambda proxy integration, and within its limits. */
import { isUtf8 } from "node:buffer";
import type { APIGatewayProxyEvent, APIGatewayProxyResult } from "aws-lambda";
import { AnykError } from "../shared/errors.ts";
import { asciiHeaderValue } from "../shared/http/header-text.ts";
import { type ApiRequest, type ApiResponse, type Headers, META_PREFIX } from "../shared/http/message.ts";
import { problem } from "../shared/http/problem.ts";
import { patternOf } from "../shared/http/target.ts";

/** API Gateway looks for the end of a stream's prelude in its first 16 KB. */
const PRELUDE_BYTES = 15_000;
/** Of a header that stays in a prelude that is too large. */
const SHORT_HEADER_BYTES = 1000;

/** A REST API leaves the path as it was sent, and decodes the query. */
export function requestOf(event: APIGatewayProxyEvent, signal: AbortSignal): ApiRequest {
  checkAuthorised(event);
  const query = pairsOf(event.multiValueQueryStringParameters ?? event.queryStringParameters);
  const headers = headersOf(event);
  if (event.httpMethod === "PUT") checkEncoding(headers);
  return {
    method: event.httpMethod,
    path: event.path,
    query: new URLSearchParams(query).toString(),
    headers,
    body: event.body ? [Buffer.from(event.body, event.isBase64Encoded ? "base64" : "utf8")] : [],
    signal,
  };
}

export function resultOf(
  event: APIGatewayProxyEvent,
  response: ApiResponse,
  bytes: Buffer,
): APIGatewayProxyResult {
  const { status, headers } = response;
  const isJson = /^application\/(problem\+)?json$/.test(headers["content-type"] ?? "");
  const isBase64Encoded = !isUtf8(bytes) || (!isJson && decodesBase64(event));
  if (isBase64Encoded && !decodesBase64(event)) {
    const message = "LocalStack sends binary only to a request with Accept: application/octet-stream";
    const refusal = problem({ method: event.httpMethod }, new AnykError("invalid-request", message));
    return resultOf(event, refusal, refusal.body as Buffer);
  }
  const body = bytes.toString(isBase64Encoded ? "base64" : "utf8");
  return { statusCode: status, headers: asciiHeaders(headers), isBase64Encoded, body };
}

/** The status and headers of a streamed response. What does not fit is left to HEAD, which is not streamed. */
export function preludeOf({ status, headers, body }: ApiResponse) {
  // A stream with no body is reported to hang on some accounts, unless it says that it is empty.
  const all = asciiHeaders(body ? headers : { ...headers, "content-length": "0" });
  if (JSON.stringify(all).length <= PRELUDE_BYTES) return { statusCode: status, headers: all };
  const kept = Object.entries(all).filter(
    ([name, value]) => !name.startsWith(META_PREFIX) && value.length <= SHORT_HEADER_BYTES,
  );
  const omitted = String(Object.keys(all).length - kept.length);
  return { statusCode: status, headers: { ...Object.fromEntries(kept), "anyk-omitted": omitted } };
}

/** A custom domain's base path stays in the path, which could then name another route than the gateway let through. */
function checkAuthorised({ resource, path }: APIGatewayProxyEvent): void {
  if (!resource || patternOf(resource).test(path)) return;
  const remedy = "map a custom domain to the API with no base path";
  throw new AnykError("invalid-request", `API Gateway took this path for ${resource}; ${remedy}`);
}

/** The gateway passes the header on, but not the bytes that it describes. */
function checkEncoding({ "content-encoding": encoding = "identity" }: Headers): void {
  if (encoding === "identity") return;
  const remedy = "to store the bytes as they are, name their encoding in anyk-content-encoding instead";
  throw new AnykError(
    "invalid-request",
    `API Gateway decompresses a body that has Content-Encoding; ${remedy}`,
  );
}

/** ANYK_BINARY_TYPES is set for LocalStack, which decodes a response only if the first type in Accept is of one. */
function decodesBase64(event: APIGatewayProxyEvent): boolean {
  const types = process.env.ANYK_BINARY_TYPES?.split(",");
  return !types || types.includes(`${headersOf(event).accept?.split("/")[0]}/*`);
}

function headersOf(event: APIGatewayProxyEvent): Headers {
  const headers: Record<string, string> = {};
  for (const [anyCase, value] of pairsOf(event.multiValueHeaders ?? event.headers)) {
    const name = anyCase.toLowerCase();
    headers[name] = Object.hasOwn(headers, name) ? `${headers[name]}, ${value}` : value;
  }
  return headers;
}

function pairsOf(values: NodeJS.Dict<string | string[]> | null): [string, string][] {
  return Object.entries(values ?? {}).flatMap(([name, list = []]) =>
    [list].flat().map((value): [string, string] => [name, value]),
  );
}

function asciiHeaders(headers: Headers): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, text]) => [name, asciiHeaderValue(text)]));
}
