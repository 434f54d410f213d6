/** What Lambda's Node runtime does around a handler. `npm run test:aws` puts AWS's own client in its place. */
import { request } from "node:http";
import { Writable } from "node:stream";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const streaming = new WeakSet();
globalThis.awslambda = {
  streamifyResponse: (handler) => streaming.add(handler) && handler,
  HttpResponseStream: { from: (stream, prelude) => Object.assign(stream, { prelude }) },
};

const API = `http://${process.env.AWS_LAMBDA_RUNTIME_API}/2018-06-01/runtime/invocation`;
const answerTo = (call) => new Promise((resolve, reject) => call.on("response", resolve).on("error", reject));
const post = (path, headers) => request(`${API}/${path}`, { method: "POST", headers });

const [file, name] = process.env._HANDLER.split(".");
const handler = (await import(pathToFileURL(`${file}.mjs`)))[name];

for (;;) {
  const next = await answerTo(request(`${API}/next`).end());
  const id = next.headers["lambda-runtime-aws-request-id"];
  const context = {
    awsRequestId: id,
    functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    getRemainingTimeInMillis: () => next.headers["lambda-runtime-deadline-ms"] - Date.now(),
  };
  const run = streaming.has(handler) ? streamed : buffered;
  (await run(id, await json(next), context)).resume();
}

async function buffered(id, event, context) {
  const [kind, value] = await handler(event, context).then(
    (result) => ["response", result ?? null],
    (error) => ["error", { errorMessage: error.message }],
  );
  return answerTo(post(`${id}/${kind}`).end(JSON.stringify(value)));
}

/** The status and headers leave only with a write, and a failure goes in a trailer. */
function streamed(id, event, context) {
  const call = post(`${id}/response`, {
    "lambda-runtime-function-response-mode": "streaming",
    "transfer-encoding": "chunked",
  });
  const stream = new Writable({
    write(chunk, _, done) {
      if (this.prelude) call.write(JSON.stringify(this.prelude) + "\0".repeat(8));
      this.prelude = undefined;
      call.write(chunk, done);
    },
    final: (done) => call.end(done),
  });
  handler(event, stream, context).catch((error) => {
    const body = Buffer.from(JSON.stringify({ errorMessage: error.message })).toString("base64");
    call.addTrailers({ "lambda-runtime-function-error-body": body });
    call.end();
  });
  return answerTo(call);
}
