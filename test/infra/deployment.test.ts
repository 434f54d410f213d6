/** Synthesising also runs the CDK's template validation and cdk-nag, and throws at any finding. */
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { Stack } from "aws-cdk-lib";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { AnykStore } from "../../infra/index.ts";
import { allRoutes } from "../../shared/api/routes.ts";
import { AnykClient } from "../../shared/client/client.ts";
import { Cloud } from "./cloud/cloud.ts";
import { allows, statementsOf } from "./cloud/iam.ts";
import { keysOf } from "./cloud/signature.ts";
import { resourcesOf } from "./cloud/template.ts";
import { ACCOUNT, appWith, newApp } from "./synth.ts";

vi.setConfig({ testTimeout: 180_000 });

async function startCloud(options) {
  const cloud = await Cloud.start(options);
  onTestFinished(() => cloud.close());
  return cloud;
}

describe("with no settings", () => {
  const assembly = appWith({}).synth();
  const [buckets, api] = assembly.stacks.map(resourcesOf);

  test("six buckets are private, encrypted, for TLS only, and outlive their stack", () => {
    expect(buckets.all("AWS::S3::Bucket")).toHaveLength(6);
    for (const { PublicAccessBlockConfiguration, BucketEncryption, ref } of buckets.all("AWS::S3::Bucket")) {
      expect(Object.values(PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
      expect(JSON.stringify(BucketEncryption)).toContain("AES256");
      const { PolicyDocument } = buckets.all("AWS::S3::BucketPolicy").find(({ Bucket }) => Bucket === ref);
      expect(PolicyDocument.Statement).toMatchObject([
        { Effect: "Deny", Action: "s3:*", Condition: { Bool: { "aws:SecureTransport": "false" } } },
      ]);
    }
    for (const resource of Object.values(assembly.stacks[0].template.Resources)) {
      expect(resource).toMatchObject({
        DeletionPolicy: "RetainExceptOnCreate",
        UpdateReplacePolicy: "Retain",
      });
    }
  });

  test("every route is a method, and only a link goes without IAM", () => {
    const methods = api.all("AWS::ApiGateway::Method");
    expect(methods).toHaveLength(allRoutes().filter(({ path }) => path !== "/ready").length);
    const paths = new Map(api.all("AWS::ApiGateway::Resource").map((resource) => [resource.ref, resource]));
    const open = methods.filter(({ AuthorizationType }) => AuthorizationType !== "AWS_IAM");
    const rootOf = ({ ResourceId }) => paths.get(paths.get(ResourceId).ParentId).PathPart;
    expect(open.map((method) => [method.HttpMethod, rootOf(method)])).toEqual([
      ["GET", "links"],
      ["HEAD", "links"],
    ]);
  });

  test.each([
    ["read", "Get"],
    ["head", ""],
    ["write", "Get Put"],
    ["admin", "Get Put"],
    ["repair", "Get Put"],
    ["scrub", "Get Put Delete"],
    ["watch", ""],
    ["init", ""],
  ])("what the %s function may do to a shard is %j, in the account's own buckets", (name, verbs) => {
    const { Role, Runtime, Architectures } = api
      .all("AWS::Lambda::Function")
      .find(({ ref }) => ref === `anyk-${name}`);
    const shard = `arn:aws:s3:::anyk-${ACCOUNT}-us-east-1-1/s/ab/cdef.0.0`;
    const may = (owner) =>
      ["Get", "Put", "Delete"].filter((verb) =>
        allows(statementsOf(api, Role), `s3:${verb}Object`, shard, { "s3:ResourceAccount": owner }),
      );
    expect([may(ACCOUNT).join(" "), may("999999999999")]).toEqual([verbs, []]);
    expect([Runtime, Architectures]).toEqual(["nodejs24.x", ["arm64"]]);
  });

  test("jobs have bounded retries and concurrency", () => {
    const limits = api.all("AWS::Lambda::Function").filter((lambda) => lambda.ReservedConcurrentExecutions);
    expect(limits.map(({ ref }) => ref)).toEqual(["anyk-repair", "anyk-scrub"]);
    expect(api.all("AWS::Lambda::EventInvokeConfig")).toMatchObject(
      limits.map(({ ref }) => ({ FunctionName: ref, MaximumRetryAttempts: 2 })),
    );
  });

  test("an object is stored and read, and its scrub goes through the queue", async () => {
    const cloud = await startCloud();
    await cloud.deploy(assembly);
    const credentials = cloud.user("ReaderPolicy", "WriterPolicy", "OperatorPolicy");
    const anyk = new AnykClient({ url: cloud.apis.get("us-east-1").url, region: "us-east-1", credentials });
    const { etag } = await anyk.put("k", Buffer.alloc(100_000));
    expect((await anyk.get("k")).info.etag).toBe(etag);
    const { id } = await anyk.startScrub();
    await cloud.settled();
    expect(await Array.fromAsync(anyk.watchScrub(id))).toMatchObject([
      { state: "done", counts: { objects: 1 } },
    ]);
    expect([cloud.function("anyk-scrub").messages[0], cloud.denied]).toEqual([{ resume: id }, []]);
  });

  test("an update that would swap the buckets for empty ones fails, and its rollback succeeds", async () => {
    const cloud = await startCloud();
    await expect(cloud.deploy(assembly, "Update")).rejects.toThrow(
      "not the buckets that were deployed before",
    );
    await cloud.deploy(assembly);
    await cloud.deploy(assembly, "Update");
    expect(cloud.answers.map(({ Status }) => Status)).toEqual(["FAILED", ...Array(4).fill("SUCCESS")]);
    expect(cloud.function("anyk-scrub").events).toEqual([]);
  });
});

test("on LocalStack the first request founds the store, and a GET too large to buffer is told what to do", async () => {
  const cloud = await startCloud({ isLocalStack: true });
  await cloud.deploy(appWith({ localstack: "true" }).synth());
  const { url, stack } = cloud.apis.get("us-east-1");
  expect([cloud.answers, stack.all("AWS::CloudWatch::Dashboard")]).toEqual([[], []]);
  const [anyk, bytes] = [new AnykClient({ url }), randomBytes(4_600_001)];
  await anyk.put("big", bytes);
  expect((await buffer((await anyk.get("big")).body)).equals(bytes)).toBe(true);
  const whole = await fetch(`${url}/objects/big`);
  expect(await whole.json()).toMatchObject({
    status: 413,
    detail: expect.stringContaining("ask for ranges"),
  });
  const most = await fetch(`${url}/objects/big`, { headers: { range: "bytes=1-", accept: "image/png" } });
  expect((await buffer(most.body)).equals(bytes.subarray(1))).toBe(true);

  // LocalStack would hand these base64, as their Accept names no type.
  await anyk.put("text", "Zoë");
  expect(await (await fetch(`${url}/objects/text`)).text()).toBe("Zoë");
  const binary = await fetch(`${url}/objects/big`, { headers: { range: "bytes=0-999" } });
  expect((await binary.json()).detail).toContain("Accept: application/octet-stream");
});

test("an existing bucket with a KMS key and Object Lock is reached by the role, and a third party's by the keys in its secret", async () => {
  const cloud = await startCloud();
  const kmsKey = "arn:aws:kms:eu-west-1:444455556666:key/1234abcd-12ab-34cd-56ef-1234567890ab";
  await cloud.addBucket("ours", { region: "eu-west-1", account: "444455556666", kmsKey, objectLock: true });
  await cloud.addBucket("theirs", { region: "auto", keyId: "third-party" });
  cloud.secrets.set("us-east-1:anyk/theirs", JSON.stringify(keysOf("third-party")));
  const buckets = [
    { name: "ours", url: "s3://ours/anyk", region: "eu-west-1", kmsKey },
    { name: "theirs", url: "s3://theirs", region: "auto", endpoint: cloud.endpoint, secret: "anyk/theirs" },
  ];
  const settings = { code: "mirror:2", allowCriticalZone: true, links: false, scrubSchedule: "rate(1 day)" };
  const assembly = appWith({ ...settings, buckets: JSON.stringify(buckets) }).synth();
  expect(assembly.stacks).toHaveLength(1);
  await cloud.deploy(assembly);
  const { url, stack } = cloud.apis.get("us-east-1");
  const anyk = new AnykClient({ url, region: "us-east-1", credentials: cloud.user("WriterPolicy") });
  expect(await anyk.put("a", randomBytes(20_000))).toMatchObject({ code: "mirror:2" });
  expect(cloud.denied).toEqual([]);
  expect(
    stack.all("AWS::ApiGateway::Method").filter((method) => method.AuthorizationType === "NONE"),
  ).toEqual([]);
  expect(stack.all("AWS::Events::Rule")[0].ScheduleExpression).toBe("rate(1 day)");
});

test("a region that is dropped stops the deployment, and one that is retired has no stack and stays in the config", async () => {
  const cloud = await startCloud();
  const settings = { apiRegions: "us-east-1", regions: "us-east-1,us-east-2,eu-west-1" };
  const retiring = appWith({ ...settings, retiredRegions: "us-west-2" }).synth();
  expect(retiring.stacks.filter(({ stackName }) => stackName.includes("us-west-2"))).toEqual([]);
  const [{ Config }] = resourcesOf(retiring.stacks.at(-1)).all("Custom::AnykLayout");
  const retired = JSON.parse(Config).buckets.filter(({ retire }) => retire);
  expect(retired.map(({ name }) => name)).toEqual(["us-west-2-1", "us-west-2-2"]);
  await cloud.deploy(appWith({ ...settings, regions: "us-east-1,us-east-2,us-west-2" }).synth());
  await expect(cloud.deploy(appWith(settings).synth(), "Update")).rejects.toThrow(/lacks.*us-west-2-1/);
});

const foreign = (count, more) =>
  Array.from({ length: count }, (_, i) => ({
    name: `b${i}`,
    url: `s3://bucket-${i}`,
    region: "us-east-1",
    ...more,
  }));

test.each([
  [{ regions: "us-east-1,us-west-2" }, /would not survive losing us-east-1: .*3 of its 6 shards/],
  [{ code: "rs:9,6" }, /needs 9 buckets, and there are 6/],
  [{ regions: "us-east-1,mars" }, /"mars" is not a region/],
  [{ apiRegions: "us-east-1,us-east-1" }, /listed twice/],
  [{ retiredRegions: "us-east-1" }, /listed twice/],
  [{ region: "us-east-1" }, /no setting region; there are/],
  [{ name: "My Store" }, /the name "My Store" must be/],
  [{ extraBytes: "-1" }, /extraBytes must be a number from 0/],
  [{ memoryMiB: "lots" }, /memoryMiB: .*expected number/],
  [{ scrubSchedule: "weekly" }, /scrubSchedule: must be false, or a schedule/],
  [{ buckets: foreign(6, { url: "file:///mnt/disk" }) }, /functions share no disk/],
  [{ buckets: foreign(6, { endpoint: "https://s3.example.com" }) }, /needs the secret/],
  [{ buckets: foreign(6, { kmsKey: "alias/mine" }) }, /needs the ARN of its KMS key/],
  [{ domain: { name: "https://store.example.com", hostedZoneId: "Z1" } }, /is not a name such as/],
  [{ buckets: foreign(60) }, /environment has room for/],
])("bad layout %# fails at synth with the reason", (settings, reason) => {
  expect(() => appWith(settings)).toThrow(reason);
});

test("the construct needs no env, and takes a bucket of the same app", () => {
  const stack = new Stack(newApp(), "mine");
  const buckets = [
    { name: "mine", url: `s3://${new Bucket(stack, "Mine").bucketName}`, region: stack.region },
  ];
  const store = new AnykStore(stack, "Store", { regions: [stack.region], buckets });
  expect(stack.dependencies.map(({ stackName }) => stackName)).toEqual(["anyk-buckets"]);
  expect(() => store.addApi(new Stack(stack.node.root, "west"), "Api")).toThrow(
    "needs the region of each stack",
  );
});
