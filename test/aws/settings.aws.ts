/** Updates of a deployment, and deployments on other buckets or on LocalStack. */
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { Cloud } from "../infra/cloud/cloud.ts";
import { keysOf } from "../infra/cloud/signature.ts";
import { resourcesOf } from "../infra/cloud/template.ts";
import { appWith } from "../infra/synth.ts";

async function startCloud(options) {
  const cloud = await Cloud.start(options);
  onTestFinished(() => cloud.close());
  return cloud;
}

test("an update that would swap the buckets for empty ones fails, and its rollback succeeds", async () => {
  const cloud = await startCloud();
  const assembly = appWith({}).synth();
  await expect(cloud.deploy(assembly, "Update")).rejects.toThrow("not the buckets that were deployed before");
  await cloud.deploy(assembly);
  await cloud.deploy(assembly, "Update");
  expect(cloud.answers.map(({ Status }) => Status)).toEqual(["FAILED", ...Array(4).fill("SUCCESS")]);
  expect(cloud.function("anyk-scrub").events).toEqual([]);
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
