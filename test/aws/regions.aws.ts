/** A deployment swaps a dead region for a new one. Each stage waits out the leases in real time. */
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { Cloud } from "../infra/cloud/cloud.ts";
import { appWith } from "../infra/synth.ts";

test("a region is replaced through the settings alone, and another can then be lost", async () => {
  const cloud = await Cloud.start();
  onTestFinished(() => cloud.close());
  async function deploy(settings, type) {
    await cloud.deploy(appWith({ apiRegions: "us-east-1", ...settings }).synth(), type);
    const credentials = cloud.user("ReaderPolicy", "WriterPolicy", "OperatorPolicy");
    return new AnykClient({ url: cloud.apis.get("us-east-1").url, region: "us-east-1", credentials });
  }
  const bytes = randomBytes(200_000);
  await (await deploy({ regions: "us-east-1,us-east-2,us-west-2" })).put("kept", bytes);

  cloud.lostRegions.add("us-west-2");
  const regions = "us-east-1,us-east-2,eu-west-1";
  const anyk = await deploy({ regions, retiredRegions: "us-west-2" }, "Update");
  expect((await buffer((await anyk.get("kept")).body)).equals(bytes)).toBe(true);
  await cloud.settled();
  expect([cloud.failedJobs, cloud.denied]).toEqual([[], []]);

  const after = await deploy({ regions }, "Update");
  expect(await after.shards("kept")).toMatchObject({ healthy: true });
  cloud.lostRegions.add("us-east-2");
  expect((await buffer((await after.get("kept")).body)).equals(bytes)).toBe(true);
});
