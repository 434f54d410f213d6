/** API Gateway's Lambda proxy integration: what becomes of a request on its way in, and of the response. */
import { isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import { gunzipSync, inflateSync } from "node:zlib";

/** From "Amazon API Gateway important notes", in its developer guide. */
const DROPPED = ["connection", "content-md5", "expect", "te", "transfer-encoding"];
const isDropped = ([name, [value]]) =>
  DROPPED.includes(name) || (name === "authorization" && value.startsWith("AWS4-"));
/** From "Call an API method with a compressed payload". The header stays. */
const DECODERS = { gzip: gunzipSync, deflate: inflateSync, identity: (bytes) => bytes };
/** From "Set up a Lambda proxy integration with payload response streaming". */
const PRELUDE_BYTES = 16_000;
const DELIMITER = Buffer.alloc(8);

export class UnsupportedEncoding extends Error {}

/** `isBinary` says whether the API's binary media types cover a header's value. */
export function eventOf(request, sent, { resource, path, query }, isBinary) {
  const body = decoded(sent, request.headers["content-encoding"]);
  const isBase64Encoded = isBinary(request.headers["content-type"]) || !isUtf8(body);
  const parameters = new URLSearchParams(query);
  return {
    httpMethod: request.method,
    resource,
    path,
    multiValueHeaders: Object.fromEntries(
      Object.entries(request.headersDistinct).filter((header) => !isDropped(header)),
    ),
    multiValueQueryStringParameters: query
      ? Object.fromEntries(parameters.keys().map((name) => [name, parameters.getAll(name)]))
      : null,
    requestContext: { requestId: randomUUID() },
    isBase64Encoded,
    body: body.length > 0 ? body.toString(isBase64Encoded ? "base64" : "utf8") : null,
  };
}

function decoded(bytes, coding = "identity") {
  try {
    return DECODERS[coding](bytes);
  } catch {
    throw new UnsupportedEncoding();
  }
}

/** Base64 is decoded only for a request whose Accept is of a binary type. */
export async function buffered(lambda, event, response, isBinary) {
  const { statusCode, headers, body, isBase64Encoded } = await lambda.invoke(event);
  const decodes = isBase64Encoded && isBinary(event.multiValueHeaders.accept?.[0]);
  const bytes = Buffer.from(body, decodes ? "base64" : "utf8");
  response.writeHead(statusCode, { ...headers, "content-length": bytes.length }).end(bytes);
}

export async function streamed(lambda, event, response) {
  let start = Buffer.alloc(0);
  let hasEnd = false;
  await lambda.stream(event, (chunk) => {
    if (!response.headersSent) {
      start = Buffer.concat([start, chunk]);
      const end = start.subarray(0, PRELUDE_BYTES).indexOf(DELIMITER);
      if (end < 0) return;
      // Lambda may rename Content-Length, so nobody must rely on it.
      const { statusCode, headers } = JSON.parse(start.subarray(0, end));
      const { "content-length": length, ...kept } = headers;
      response.writeHead(statusCode, kept);
      hasEnd = length === "0";
      chunk = start.subarray(end + DELIMITER.length);
    }
    hasEnd ||= chunk.length > 0;
    if (chunk.length > 0) response.write(chunk);
  });
  if (!response.headersSent) throw new Error("the function wrote no prelude that fits");
  // Such a response is reported to hang: aws-lambda-nodejs-runtime-interface-client, issue 95.
  if (!hasEnd) throw new Error("the stream has no body, and does not say so");
  response.end();
}
