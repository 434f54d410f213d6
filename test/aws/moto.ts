/** moto on loopback, with its functions run under AWS's runtime client. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { environmentOf } from "../infra/cloud/lambda.ts";
import { Sandbox } from "../infra/cloud/sandbox.ts";
import { toolPath } from "../support/tools.ts";

export async function startMoto(scratch) {
  const python = toolPath("python");
  /** What moto and the functions have written. */
  const lines = [];
  const runner = createServer(async (request, response) => {
    const outcome = await run(await json(request), endpoint, (line) => lines.push(line)).then(
      (output) => ({ output, failed: false }),
      ({ message }) => ({ output: JSON.stringify({ errorMessage: message }), failed: true }),
    );
    response.end(JSON.stringify(outcome));
  });
  await once(runner.listen(0, "127.0.0.1"), "listening");

  const script = join(import.meta.dirname, "moto-server.py");
  const env = {
    AWS_EC2_METADATA_DISABLED: "true",
    PYTHONWARNINGS: "ignore",
    MOTO_IAM_LOAD_MANAGED_POLICIES: "true",
  };
  const moto = spawn(python, [script, `http://127.0.0.1:${runner.address().port}`, scratch], { env });
  const exit = once(moto, "exit");
  createInterface({ input: moto.stderr }).on("line", (line) => lines.push(line));
  const [endpoint] = await Promise.race([
    once(createInterface({ input: moto.stdout }), "line"),
    exit.then(() => Promise.reject(new Error(`moto exited:\n${lines.join("\n")}`))),
  ]);
  return {
    endpoint,
    lines,
    async close() {
      runner.close().closeAllConnections();
      moto.kill();
      await exit;
    },
  };
}

async function run({ folder, arn, variables, timeoutSeconds, event, ...identity }, endpoint, onLine) {
  const environment = { ...variables, ...environmentOf({ ...identity, keyId: "test", endpoint }) };
  const sandbox = await Sandbox.start(folder, environment, onLine);
  const chunks = [];
  await sandbox
    .invoke(event, { arn, timeoutMs: 1000 * timeoutSeconds }, (chunk) => chunks.push(chunk))
    .finally(() => sandbox.close());
  return Buffer.concat(chunks).toString();
}
