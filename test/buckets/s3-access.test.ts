import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { openBucket } from "../../shared/store/open.ts";

let authorization = "";
const server = createServer((request, response) => {
  authorization = request.headers.authorization;
  response.writeHead(204).end();
});
await once(server.listen(0, "127.0.0.1"), "listening");
const address = `127.0.0.1:${server.address().port}`;
const folder = mkdtempSync(join(tmpdir(), "anyk-access-"));
afterAll(() => {
  server.close();
  rmSync(folder, { recursive: true });
});

async function call(access) {
  const file = join(folder, "credentials");
  const keys = (id) => `aws_access_key_id = ${id}\naws_secret_access_key = x\n`;
  writeFileSync(file, `[bare]\n${keys("BARE")}[garage]\n${keys("GARAGE")}region = garage\n`);
  const env = {
    AWS_SHARED_CREDENTIALS_FILE: file,
    AWS_CONFIG_FILE: file,
    AWS_REGION: undefined,
    LAB_KEY: "LAB",
  };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const bucket = await openBucket({
    name: "b",
    zone: "z",
    url: "s3://b",
    endpoint: `http://${address}`,
    ...access,
  });
  onTestFinished(() => bucket.close());
  await bucket.delete("name", { signal: AbortSignal.timeout(30_000) });
}

const credentialsEnv = { accessKeyId: "LAB_KEY", secretAccessKey: "LAB_KEY" };

test.each([
  [{ profile: "bare" }, /=BARE\/\d+\/us-east-1\//],
  [{ profile: "garage" }, /=GARAGE\/\d+\/garage\//],
  [{ credentialsEnv }, /=LAB\/\d+\/us-east-1\//],
])("an endpoint with %j and no region is signed for", async (access, scope) => {
  await call(access);
  expect(authorization).toMatch(scope);
});

test("https on a plain port is named as the cause, by a bucket and by the client", async () => {
  const url = `https://${address}`;
  await expect(call({ endpoint: url, credentialsEnv })).rejects.toThrow(/^it does not speak TLS/);
  await expect(new AnykClient({ url, attempts: 1 }).list()).rejects.toThrow(
    "write http:// in place of https://",
  );
});
