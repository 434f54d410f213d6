import { S3Client } from "@aws-sdk/client-s3";
import { expect, onTestFinished, test, vi } from "vitest";
import { configured } from "../../functions/services.ts";
import { parseConfig } from "../../shared/store/config.ts";
import { openStore, tuningOf } from "../../shared/store/open.ts";
import { startS3Server } from "../support/s3-server.ts";

const bucketsIn = (regions, more = {}) =>
  regions.map((region, index) => ({ name: `b${index}`, url: `s3://bucket-${index}`, region, ...more }));

test("only shards are sent in the bucket's storage class", async () => {
  const server = await startS3Server();
  onTestFinished(server.close);
  const created = await Promise.all(["one", "two", "three"].map(server.createBucket));
  const buckets = created.map((bucket, index) => ({
    ...bucket,
    ...(index > 0 && { storageClass: "GLACIER_IR" }),
  }));
  const config = parseConfig({ code: "mirror:3", buckets });
  const send = vi.spyOn(S3Client.prototype, "send");
  onTestFinished(() => send.mockRestore());
  const store = await openStore(config, { credentials: () => server.credentials });
  onTestFinished(() => store.close());
  await store.put("s/key", Buffer.alloc(64 * 1024));
  const cold = send.mock.calls.map(([{ input }]) => input).filter(({ StorageClass }) => StorageClass);
  expect(
    cold.map(({ Bucket, Key, StorageClass }) => `${Bucket} ${Key.slice(0, 2)} ${StorageClass}`).sort(),
  ).toEqual(["three s/ GLACIER_IR", "two s/ GLACIER_IR"]);
});

test.each(["GLACIER", "DEEP_ARCHIVE", "standard_ia", ""])("the class %j is refused", (storageClass) => {
  const buckets = bucketsIn(["us-east-1", "us-east-2"], { storageClass });
  expect(() => parseConfig({ buckets })).toThrow(
    /storageClass must be a class that can be read without a restore/,
  );
});

test.each([
  ["us-east-2", undefined, ["b0", "b2"]],
  ["us-east-2", "us-west-2", ["b0", "b1"]],
  ["eu-west-1", undefined, []],
])("a function in %s whose config has the zone %s takes %j as remote", (region, zone, remote) => {
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv("AWS_REGION", region);
  vi.stubEnv(
    "ANYK_CONFIG",
    JSON.stringify({ zone, buckets: bucketsIn(["us-east-1", "us-east-2", "us-west-2"]) }),
  );
  expect(tuningOf(configured()).remote).toEqual(remote);
});
