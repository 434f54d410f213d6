/** Synthesising also runs the CDK's template validation and cdk-nag, and throws at any finding. */
import { Stack } from "aws-cdk-lib";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { AnykStore } from "../../infra/index.ts";
import { allRoutes, KEY_ROUTES } from "../../shared/api/routes.ts";
import { AnykClient } from "../../shared/client/client.ts";
import { Cloud } from "./cloud/cloud.ts";
import { allows, statementsOf } from "./cloud/iam.ts";
import { resourcesOf } from "./cloud/template.ts";
import { ACCOUNT, appWith, newApp } from "./synth.ts";

vi.setConfig({ testTimeout: 180_000 });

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
    const served = allRoutes().filter((route) => route.path !== "/ready" && !KEY_ROUTES.includes(route));
    expect(methods).toHaveLength(served.length);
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

  test("only the scrub changes the catalog, and only those that list objects read it", () => {
    const page = `arn:aws:s3:::anyk-${ACCOUNT}-us-east-1-1/i/p/72.1.ab`;
    const whoMay = (verb) =>
      api
        .all("AWS::Lambda::Function")
        .filter(({ Role }) =>
          allows(statementsOf(api, Role), `s3:${verb}Object`, page, { "s3:ResourceAccount": ACCOUNT }),
        )
        .map(({ ref }) => ref.replace("anyk-", ""))
        .sort()
        .join(" ");
    expect(["Get", "Put", "Delete"].map(whoMay)).toEqual(["admin read scrub", "scrub", "scrub"]);
  });

  test("jobs have bounded retries and concurrency", () => {
    const limits = api.all("AWS::Lambda::Function").filter((lambda) => lambda.ReservedConcurrentExecutions);
    expect(limits.map(({ ref }) => ref)).toEqual(["anyk-repair", "anyk-scrub"]);
    expect(api.all("AWS::Lambda::EventInvokeConfig")).toMatchObject(
      limits.map(({ ref }) => ({ FunctionName: ref, MaximumRetryAttempts: 2 })),
    );
  });

  test("an object is stored and read, and its scrub goes through the queue", async () => {
    const cloud = await Cloud.start();
    onTestFinished(() => cloud.close());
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
});

const foreign = (count, more) =>
  Array.from({ length: count }, (_, i) => ({
    name: `b${i}`,
    url: `s3://bucket-${i}`,
    region: "us-east-1",
    ...more,
  }));

test("with many existing buckets, every policy keeps to IAM's limits and no right is lost", () => {
  const buckets = foreign(24).map((bucket) => ({ ...bucket, url: `${bucket.url}-of-the-example-company` }));
  const [api] = appWith({ buckets }).synth().stacks.map(resourcesOf);
  const longest = (type) =>
    Math.max(...api.all(type).map(({ PolicyDocument }) => JSON.stringify(PolicyDocument).length));
  expect(longest("AWS::IAM::ManagedPolicy")).toBeLessThanOrEqual(6144);
  expect(longest("AWS::IAM::Policy")).toBeLessThanOrEqual(10_240);
  const { Role } = api.all("AWS::Lambda::Function").find(({ ref }) => ref === "anyk-admin");
  const attached = api.all("AWS::IAM::ManagedPolicy").filter(({ Roles }) => Roles?.includes(Role));
  expect(attached.length).toBeLessThanOrEqual(10);
  const mayPut = ({ url }) =>
    allows(statementsOf(api, Role), "s3:PutObject", `arn:aws:s3:::${url.slice("s3://".length)}/s/a`);
  expect(buckets.filter(mayPut)).toEqual(buckets);
});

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
