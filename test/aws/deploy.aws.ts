/** The CDK's own CLI deploys three regions and two APIs to moto. moto judges neither IAM nor API Gateway. */
import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { GetObjectCommand, ListBucketsCommand, S3Client } from "@aws-sdk/client-s3";
import { afterAll, expect, test } from "vitest";
import { startMoto } from "./moto.ts";

const ROOT = join(import.meta.dirname, "../..");
const REGIONS = ["us-east-1", "us-east-2", "us-west-2"];
const scratch = await mkdtemp(join(tmpdir(), "anyk-moto-"));
const moto = await startMoto(scratch);
afterAll(() => moto.close().then(() => rm(scratch, { recursive: true })));
const access = { endpoint: moto.endpoint, credentials: { accessKeyId: "test", secretAccessKey: "test" } };

const complaints = () =>
  moto.lines
    .filter((line) => !line.includes(" HTTP/1.1"))
    .slice(-20)
    .join("\n");

/** With an environment and a home of its own, so that it can find no real credentials. */
function cdk(...args) {
  const env = {
    PATH: process.env.PATH,
    HOME: scratch,
    AWS_ENDPOINT_URL: moto.endpoint,
    // moto finds the bucket in a template's URL only under this name.
    AWS_ENDPOINT_URL_S3_FOR_CLOUDFORMATION: moto.endpoint.replace("127.0.0.1", "localhost"),
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_REGION: REGIONS[0],
    AWS_EC2_METADATA_DISABLED: "true",
    CDK_S3_FORCE_PATH_STYLE: "1",
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "1",
  };
  const cli = join(ROOT, "node_modules/aws-cdk/bin/cdk");
  const options = { cwd: ROOT, env, timeout: 120_000 };
  return promisify(execFile)(process.execPath, [cli, "--no-notices", ...args], options).catch((error) => {
    throw new Error(`${error.message}\n${complaints()}`);
  });
}

/** What the function wrote, as text. */
async function invoke(region, name, httpMethod, path, more) {
  const Payload = JSON.stringify({ httpMethod, path, headers: null, body: null, ...more });
  const lambda = new LambdaClient({ ...access, region });
  const answer = await lambda.send(new InvokeCommand({ FunctionName: `anyk-${name}`, Payload }));
  if (answer.FunctionError) throw new Error(`${answer.Payload.transformToString()}\n${complaints()}`);
  return answer.Payload.transformToString();
}

test("cdk bootstrap and cdk deploy make six buckets and two APIs, and found the store", async () => {
  const [assembly, outputs] = [join(scratch, "cdk.out"), join(scratch, "outputs.json")];
  await cdk("synth", "--quiet", "--output", assembly, "-c", `regions=${REGIONS}`);
  await cdk("bootstrap", "--app", assembly);
  const unattended = ["--require-approval", "never", "--method", "direct"];
  await cdk("deploy", "--all", "--app", assembly, "--outputs-file", outputs, ...unattended);

  const urls = Object.values(JSON.parse(await readFile(outputs, "utf8"))).flatMap(({ Url }) => Url ?? []);
  expect(urls.map((url) => new URL(url).hostname.split(".")[2]).sort()).toEqual(REGIONS.slice(0, 2));
  const s3 = new S3Client({ ...access, region: REGIONS[0], forcePathStyle: true });
  const { Buckets } = await s3.send(new ListBucketsCommand());
  const stores = [];
  for (const { Name } of Buckets.filter(({ Name }) => Name.startsWith("anyk-"))) {
    const { Body } = await s3.send(new GetObjectCommand({ Bucket: Name, Key: "anyk.json" }));
    stores.push(JSON.parse(await Body.transformToString()).store);
  }
  expect(stores).toEqual(Array(6).fill(stores[0]));
});

test("what the first API's functions store and share, the second's stream", async () => {
  const body = "0123456789".repeat(10_000);
  const stored = JSON.parse(await invoke(REGIONS[0], "write", "PUT", "/objects/a", { body }));
  expect(JSON.parse(stored.body)).toMatchObject({ size: body.length, code: "b:6" });
  const partsOf = (streamed) => streamed.split("\0".repeat(8));
  const [, link] = partsOf(await invoke(REGIONS[0], "read", "POST", "/links/a"));
  const { pathname, searchParams } = new URL(JSON.parse(link).path, "http://127.0.0.1");
  const query = { queryStringParameters: Object.fromEntries(searchParams) };
  const [prelude, bytes] = partsOf(await invoke(REGIONS[1], "read", "GET", pathname, query));
  expect([JSON.parse(prelude).statusCode, bytes === body]).toEqual([200, true]);
});
