/** A function of a template: its bundle, run in sandboxes, within Lambda's limits. */
import { join } from "node:path";
import { Sandbox } from "./sandbox.ts";
import { keysOf } from "./signature.ts";

const PAYLOAD_BYTES = 6 * 2 ** 20;
const STREAM_BYTES = 200e6;
const ENVIRONMENT_BYTES = 4096;
/** Further invocations wait, which saves the time to start more processes. */
const MAX_SANDBOXES = 2;

export class TooLarge extends Error {}
/** Lambda has refused the invocation, and run nothing. */
export class Rejected extends Error {}

/** What Lambda adds to a function's own variables. */
export function environmentOf({ name, handler, region, keyId, endpoint }) {
  return {
    _HANDLER: handler,
    AWS_LAMBDA_FUNCTION_NAME: name,
    AWS_LAMBDA_FUNCTION_VERSION: "$LATEST",
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: "1769",
    AWS_LAMBDA_LOG_FORMAT: "JSON",
    AWS_LAMBDA_LOG_GROUP_NAME: name,
    AWS_LAMBDA_LOG_STREAM_NAME: name,
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: keyId,
    AWS_SECRET_ACCESS_KEY: keysOf(keyId).secretAccessKey,
    AWS_ENDPOINT_URL: endpoint,
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

export class LambdaFunction {
  /** Every line that it has written, as JSON. */
  logs = [];
  /** Every event that it was given, retries included. */
  events = [];
  /** How many of the next invocations are throttled. */
  throttles = 0;
  #sandboxes = [];
  /** An empty place is room for another sandbox. */
  #idle = Array(MAX_SANDBOXES).fill(undefined);
  #waiting = [];

  constructor(properties, { directory, account, region, endpoint }) {
    const { FunctionName, Handler, Role, Code, Environment } = properties;
    if (JSON.stringify(Environment.Variables).length > ENVIRONMENT_BYTES)
      throw new Error("too much environment");
    this.properties = properties;
    this.arn = `arn:aws:lambda:${region}:${account}:function:${FunctionName}`;
    this.folder = join(directory, `asset.${Code.S3Key.replace(".zip", "")}`);
    this.environment = {
      ...Environment.Variables,
      ...environmentOf({ name: FunctionName, handler: Handler, region, keyId: Role, endpoint }),
    };
  }

  /** Resolves to the handler's result. */
  async invoke(event) {
    const chunks = [];
    await this.#run(event, PAYLOAD_BYTES, (chunk) => chunks.push(chunk));
    return JSON.parse(Buffer.concat(chunks));
  }

  /** `onBytes` hears all that a streaming handler writes, its prelude first. */
  stream(event, onBytes) {
    return this.#run(event, STREAM_BYTES, onBytes);
  }

  /** The bodies of the messages that it was given from a queue. */
  get messages() {
    return this.events.flatMap(({ Records = [] }) => Records.map(({ body }) => JSON.parse(body)));
  }

  /** The values of an embedded metric, in the order written. */
  metric(name) {
    return this.logs.filter((line) => line._aws && name in line).map((line) => line[name]);
  }

  async close() {
    await Promise.all(this.#sandboxes.map((sandbox) => sandbox.close()));
  }

  async #run(event, leftBytes, onBytes) {
    if (Buffer.byteLength(JSON.stringify(event)) > PAYLOAD_BYTES) throw new TooLarge();
    if (this.throttles > 0 && this.throttles--) throw new Rejected("Rate Exceeded");
    this.events.push(event);
    let sandbox =
      this.#idle.length > 0 ? this.#idle.pop() : await new Promise((give) => this.#waiting.push(give));
    try {
      if (!sandbox?.isAlive) sandbox = await this.#another();
      await sandbox.invoke(event, { arn: this.arn, timeoutMs: 1000 * this.properties.Timeout }, (chunk) => {
        leftBytes -= chunk.length;
        if (leftBytes >= 0) onBytes(chunk);
      });
      if (leftBytes < 0) throw new Error("the response is too large");
    } finally {
      if (this.#waiting.length > 0) this.#waiting.shift()(sandbox);
      else this.#idle.push(sandbox);
    }
  }

  async #another() {
    const sandbox = await Sandbox.start(this.folder, this.environment, (line) =>
      this.logs.push(line[0] === "{" ? JSON.parse(line) : { unstructured: line }),
    );
    this.#sandboxes.push(sandbox);
    return sandbox;
  }
}
