/** A deployment with `encryption`. */
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { GetObjectCommand, ListObjectsV2Command } from "@aws-sdk/client-s3";
import { expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { Cloud } from "../infra/cloud/cloud.ts";
import { resourcesOf } from "../infra/cloud/template.ts";
import { appWith } from "../infra/synth.ts";

const SECRET = "AWS::SecretsManager::Secret";

function keyOf(settings) {
  const stack = appWith(settings).synth().getStackByName("anyk-key");
  const [{ Properties, DeletionPolicy }] = Object.values(stack.template.Resources).filter(
    ({ Type }) => Type === SECRET,
  );
  return {
    DeletionPolicy,
    regions: [stack.environment.region, ...Properties.ReplicaRegions.map(({ Region }) => Region)],
  };
}

test("the key is in every region of the store, in at least two, and outlives its stack", {
  timeout: 120_000,
}, () => {
  expect(keyOf({ encryption: "true" })).toEqual({
    DeletionPolicy: "RetainExceptOnCreate",
    regions: ["us-east-1", "us-east-2"],
  });
  const spread = { regions: "eu-west-1,eu-west-2,eu-west-3", apiRegions: "eu-west-2,eu-north-1" };
  expect(keyOf({ ...spread, encryption: "true" }).regions).toEqual([
    "eu-west-1",
    "eu-west-2",
    "eu-west-3",
    "eu-north-1",
  ]);
  expect(() => appWith({ regions: "sa-east-1", encryption: "true" })).toThrow("needs a second region");
});

test("only the functions that serve objects get the key, and the setting cannot be dropped", {
  timeout: 180_000,
}, async () => {
  const cloud = await Cloud.start();
  onTestFinished(() => cloud.close());
  const assembly = appWith({ encryption: "true" }).synth();
  await cloud.deploy(assembly);
  const functions = assembly.stacks.flatMap((stack) => resourcesOf(stack).all("AWS::Lambda::Function"));
  const keyed = functions
    .filter(({ Environment }) => Environment.Variables.ANYK_KEY_SECRET)
    .map(({ ref }) => ref);
  expect(keyed.sort()).toEqual(["anyk-head", "anyk-init", "anyk-read", "anyk-write"]);

  const credentials = cloud.user("ReaderPolicy", "WriterPolicy", "OperatorPolicy");
  const anyk = new AnykClient({
    url: cloud.apis.get("us-east-1").url,
    region: "us-east-1",
    credentials,
    attempts: 1,
  });
  const body = Buffer.from(`swordfish${randomBytes(8).toString("hex")}`.repeat(4000));
  await anyk.put("k", body, { metadata: { word: "swordfish" } });
  expect((await buffer((await anyk.get("k")).body)).equals(body)).toBe(true);
  expect((await anyk.stat("k")).metadata).toEqual({ word: "swordfish" });
  expect(await anyk.shards("k")).toMatchObject({ healthy: true });
  for (const Bucket of cloud.buckets.keys()) {
    const { Contents } = await cloud.s3.client.send(new ListObjectsV2Command({ Bucket }));
    for (const { Key } of Contents) {
      const { Body } = await cloud.s3.client.send(new GetObjectCommand({ Bucket, Key }));
      expect(await Body.transformToString("latin1")).not.toContain("swordfish");
    }
  }
  expect(cloud.denied).toEqual([]);
  await expect(cloud.deploy(appWith({}).synth(), "Update")).rejects.toThrow("this store is encrypted");
});
