/** A process that runs a handler, and Lambda's runtime API for it. It is frozen between invocations. */
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { on, once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";

/** ANYK_RUNTIME_CLIENT is the entry of aws-lambda-ric, where that is installed. */
const RUNTIME = process.env.ANYK_RUNTIME_CLIENT || join(import.meta.dirname, "runtime.js");

export class Sandbox {
  #server = createServer({ keepAliveTimeout: 0, requestTimeout: 0 });
  #ended = new AbortController();
  #calls = on(this.#server, "request", { signal: this.#ended.signal });
  #process;
  #exit;
  /** The runtime's request for its next event. */
  #waiting;

  static async start(folder, environment, onLine) {
    const sandbox = new Sandbox();
    await sandbox.#start(folder, environment, onLine);
    return sandbox;
  }

  get isAlive() {
    return !this.#ended.signal.aborted;
  }

  /** `onBytes` hears the response as it comes. It rejects if the handler fails, or the runtime exits. */
  async invoke(event, { arn, timeoutMs }, onBytes) {
    const timer = setTimeout(() => this.#process.kill("SIGKILL"), timeoutMs);
    try {
      this.#process.kill("SIGCONT");
      this.#waiting.writeHead(200, {
        "content-type": "application/json",
        "lambda-runtime-aws-request-id": randomUUID(),
        "lambda-runtime-deadline-ms": Date.now() + timeoutMs,
        "lambda-runtime-invoked-function-arn": arn,
      });
      this.#waiting.end(JSON.stringify(event));
      const failure = await this.#receive(onBytes);
      await this.#freeze();
      if (failure) throw new Error(JSON.parse(failure).errorMessage);
    } finally {
      clearTimeout(timer);
    }
  }

  async close() {
    this.#process.kill("SIGKILL");
    await this.#exit;
  }

  async #start(folder, environment, onLine) {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    const api = `127.0.0.1:${this.#server.address().port}`;
    const env = { ...environment, AWS_LAMBDA_RUNTIME_API: api, LAMBDA_TASK_ROOT: folder };
    this.#process = spawn(process.execPath, [RUNTIME], { cwd: folder, env });
    this.#exit = once(this.#process, "exit").then(([code, signal]) => {
      this.#ended.abort(new Error(`the runtime exited with ${signal ?? code}`));
      this.#server.close().closeAllConnections();
    });
    for (const input of [this.#process.stdout, this.#process.stderr])
      createInterface({ input }).on("line", onLine);
    await this.#freeze();
  }

  async #receive(onBytes) {
    const [request, response] = (await this.#calls.next()).value;
    const isError = request.url.endsWith("/error");
    const chunks = [];
    for await (const chunk of request) isError ? chunks.push(chunk) : onBytes(chunk);
    response.writeHead(202).end();
    const trailer = request.trailers["lambda-runtime-function-error-body"];
    return String(trailer ? Buffer.from(trailer, "base64") : Buffer.concat(chunks));
  }

  async #freeze() {
    const [request, response] = (await this.#calls.next()).value;
    if (!request.url.endsWith("/next")) throw new Error(`the runtime called ${request.url}`);
    this.#waiting = response;
    this.#process.kill("SIGSTOP");
  }
}
