/** Six buckets in three regions and two APIs, run from their templates. The tests share one deployment, in order. */
import { randomBytes } from "node:crypto";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { DeleteObjectCommand, ListObjectsV2Command } from "@aws-sdk/client-s3";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { Transport } from "../../shared/client/transport.ts";
import { Cloud } from "../infra/cloud/cloud.ts";
import { smoke } from "../infra/smoke.ts";
import { appWith, SHOWCASE } from "../infra/synth.ts";
import { runCli } from "../support/cli.ts";
import { gatewayTests } from "./gateway-ways.ts";
import { outageTests } from "./outage.ts";

const ALL = ["ReaderPolicy", "WriterPolicy", "OperatorPolicy"];
const [WEEKLY, WATCH] = ["cron(0 3 ? * SUN *)", "rate(5 minutes)"];
vi.setConfig({ testTimeout: 180_000, hookTimeout: 180_000 });

const cloud = await Cloud.start();
const folder = await mkdtemp(join(tmpdir(), "anyk-showcase-"));
const assembly = appWith(SHOWCASE).synth();
await cloud.deploy(assembly);
const anyk = new AnykClient(access(ALL));
afterEach(async () => {
  await cloud.settled();
  cloud.lostRegions.clear();
  expect(cloud.denied.splice(0)).toEqual([]);
});
afterAll(() => Promise.all([cloud.close(), rm(folder, { recursive: true })]));

function access(policies, region = "us-east-1") {
  return { url: cloud.apis.get(region).url, region, credentials: cloud.user(...policies), attempts: 1 };
}

function environment() {
  const { url, region, credentials } = access(ALL);
  const keys = {
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
  };
  return { ...keys, AWS_PROFILE: "", ANYK_URL: url, ANYK_REGION: region };
}

const read = async (client, key, options) => buffer((await client.get(key, options)).body);
const eventually = (check) => vi.waitFor(check, { timeout: 30_000 });

async function stored(Prefix, buckets = [...cloud.buckets.keys()]) {
  const list = (Bucket) => cloud.s3.client.send(new ListObjectsV2Command({ Bucket, Prefix }));
  const pages = await Promise.all(buckets.map(list));
  return pages.flatMap(({ Name, Contents = [] }) => Contents.map(({ Key }) => ({ Bucket: Name, Key })));
}

const remove = (objects) =>
  Promise.all(objects.map((one) => cloud.s3.client.send(new DeleteObjectCommand(one))));

/** Stores an object of one stripe, and gives its bytes and its shards in the order of their columns. */
async function sharded(key) {
  const before = new Set((await stored("s/")).map(({ Key }) => Key));
  const bytes = randomBytes(200_000);
  await anyk.put(key, bytes);
  const shards = (await stored("s/")).filter(({ Key }) => !before.has(Key));
  return { bytes, shards: shards.sort((a, b) => a.Key.localeCompare(b.Key)) };
}

test("a fresh deployment has founded its store, before any request", async () => {
  expect(await stored("anyk.json")).toHaveLength(6);
  const { healthy, zones } = await anyk.diagnose();
  expect([healthy, ...zones.map(({ canBeLost }) => canBeLost)]).toEqual([true, true, true, true]);
});

test("the smoke script passes", async () => {
  const { code, output } = await smoke([], environment());
  expect(output).not.toContain("FAILED");
  expect([code, output.match(/^ok/gm).length]).toEqual([0, 19]);
});

test("a degraded read has the repair function rebuild the shard", async () => {
  const { bytes, shards } = await sharded("degraded");
  await remove(shards.slice(0, 1));
  expect((await read(anyk, "degraded", { scheme: "data" })).equals(bytes)).toBe(true);
  await cloud.settled();
  const repair = cloud.function("anyk-repair");
  expect(repair.events).toContainEqual({ key: "degraded", rotten: false });
  expect(await stored(shards[0].Key)).toEqual([shards[0]]);
  await eventually(() => expect(repair.metric("ShardsRebuilt")).toContain(1));
});

test.each(["..", "a//b/", "/", "%2F %41+é😀?#&=;'\"\\\n"])(
  "the key %j is signed as the gateway checks it",
  async (key) => {
    await anyk.put(key, key);
    expect(String(await read(anyk, key))).toBe(key);
    expect((await anyk.list({ prefix: key })).objects.map((object) => object.key)).toEqual([key]);
    await anyk.delete(key);
  },
);

test("each policy allows its own routes alone, and a stranger gets a reason", async () => {
  const outcomes = async (options) => {
    const client = new AnykClient(options);
    const calls = [client.list({ limit: 1 }), client.delete("absent"), client.health()];
    return Promise.all(
      calls.map((call) =>
        call.then(
          () => "ok",
          ({ code }) => code,
        ),
      ),
    );
  };
  for (const policy of ALL) {
    expect(await outcomes(access([policy]))).toEqual(
      ALL.map((other) => (other === policy ? "ok" : "forbidden")),
    );
  }
  const { url, region, credentials } = access(ALL);
  await expect(new AnykClient({ url }).list()).rejects.toThrow("no SigV4 signature");
  const mistyped = new AnykClient({ url, region, credentials: { ...credentials, secretAccessKey: "typo" } });
  await expect(mistyped.list()).rejects.toThrow("signature is wrong");
});

test("a PUT past Lambda's limit is told what to do, and stores nothing", async () => {
  const put = new Transport(access(ALL)).send({
    method: "PUT",
    path: "/objects/whole",
    body: randomBytes(5e6),
  });
  await expect(put).rejects.toMatchObject({
    code: "too-large",
    message: expect.stringContaining("/uploads"),
  });
  await expect(anyk.stat("whole")).rejects.toMatchObject({ code: "no-such-key" });
});

test("the watch counts a wiped bucket, and one scheduled scrub of the two APIs refills it", async () => {
  const [wiped] = cloud.buckets.keys();
  const before = new Set(cloud.function("anyk-scrub").messages.map(({ resume }) => resume));
  await remove(await stored("", [wiped]));
  await cloud.tick(WATCH);
  await cloud.tick(WEEKLY);
  await cloud.tick(WATCH);
  const runs = ["us-east-1", "us-east-2"].map((region) => cloud.function("anyk-scrub", region));
  expect(runs.flatMap(({ events }) => events).filter(({ gapMs }) => gapMs)).toHaveLength(2);
  expect(
    runs.flatMap(({ messages }) => messages).filter(({ resume }) => resume && !before.has(resume)),
  ).toHaveLength(1);
  await eventually(() => expect(cloud.function("anyk-watch").metric("UnreachableBuckets")).toEqual([1, 0]));
  expect(await anyk.shards("degraded")).toMatchObject({ healthy: true });
  expect(await stored("i/p/")).not.toEqual([]);
  expect((await anyk.list()).objects).toMatchObject([{ key: "degraded" }]);
  expect((await anyk.health({ count: true })).usage).toMatchObject({ objects: 1, objectBytes: 200_000 });
  expect(cloud.failedJobs).toEqual([]);
});

test("the CLI round-trips 50 MiB, and shares it as one streamed response", async () => {
  const [bytes, env] = [randomBytes(50 * 2 ** 20), environment()];
  await writeFile(join(folder, "in"), bytes);
  expect(await runCli(["put", "in", "big"], { cwd: folder, env })).toMatchObject({ code: 0 });
  expect(await runCli(["get", "big", "out"], { cwd: folder, env })).toMatchObject({ code: 0 });
  expect((await readFile(join(folder, "out"))).equals(bytes)).toBe(true);
  const { url } = await anyk.share("big");
  expect((await buffer((await fetch(url)).body)).equals(bytes)).toBe(true);
  expect((await fetch(url.replace("signature=", "signature=x"))).status).toBe(403);
});

test("an object past repair is counted, and its job ends in the queue of failed ones", async () => {
  await remove((await sharded("lost")).shards.slice(0, 3));
  await expect(read(anyk, "lost")).rejects.toMatchObject({ code: "unavailable" });
  await cloud.settled();
  expect(cloud.failedJobs).toMatchObject([
    { event: { key: "lost" }, message: expect.stringContaining("cannot repair") },
  ]);
  await eventually(() =>
    expect(cloud.function("anyk-repair").metric("UnrepairableObjects")).toEqual([1, 1, 1]),
  );
});

test("each alarm on a metric of anyk's watches one that a function has written", () => {
  const written = [...cloud.functions.values()].flatMap(({ logs }) => logs);
  expect(written.filter((line) => line.unstructured)).toEqual([]);
  const alarms = cloud.apis.get("us-east-1").stack.all("AWS::CloudWatch::Alarm");
  expect(alarms.map(({ Namespace }) => Namespace)).toEqual(["anyk", "anyk", "AWS/SQS"]);
  for (const { Namespace, MetricName, Dimensions } of alarms.slice(0, 2)) {
    const line = written.find((line) => MetricName in line);
    const [
      {
        Namespace: actual,
        Dimensions: [names],
      },
    ] = line._aws.CloudWatchMetrics;
    expect([actual, names.map((Name) => ({ Name, Value: line[Name] }))]).toEqual([Namespace, Dimensions]);
  }
});

const showcase = { cloud, anyk, access: (region) => access(ALL, region), read, sharded, stored };
describe("API Gateway's ways", () => gatewayTests(showcase));
describe("a lost region", () => outageTests(showcase));

test("the second API can become the first without replacing its functions", () => {
  const idsIn = (region) => {
    const { Resources } = assembly.getStackByName(`anyk-api-${region}`).template;
    return Object.keys(Resources).filter((id) => /Lambda::Function|RestApi$/.test(Resources[id].Type));
  };
  expect(idsIn("us-east-2")).toHaveLength(9);
  expect(idsIn("us-east-2")).toEqual(idsIn("us-east-1"));
});

test("a call that a role does not allow is refused and noticed", async () => {
  const { stack } = cloud.apis.get("us-east-1");
  const { Role } = cloud.function("anyk-write").properties;
  const { PolicyDocument } = stack.all("AWS::IAM::Policy").find(({ Roles }) => Roles.includes(Role));
  const puts = PolicyDocument.Statement.find(({ Action }) => Action === "s3:PutObject");
  puts.Resource = puts.Resource.filter((arn) => !arn.endsWith("/s/*"));
  await expect(anyk.put("refused", randomBytes(200_000))).rejects.toMatchObject({ code: "unavailable" });
  expect(cloud.denied.splice(0)).toContainEqual(
    expect.stringMatching(/^anyk-write: s3:PutObject on .*\/s\//),
  );
});
