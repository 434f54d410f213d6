import { afterAll, expect, test } from "vitest";
import { S3Bucket } from "../../shared/buckets/s3.ts";
import { SafeNames } from "../../shared/buckets/safe-names.ts";
import { startS3Server } from "../support/s3-server.ts";
import { bucketContract, call, chunksOf, listAll } from "./contract.ts";

const server = await startS3Server();
afterAll(() => server.close());

const open = (bucket, prefix?) =>
  new S3Bucket({ name: "a", zone: "a", bucket, prefix, endpoint: server.endpoint });
let made = 0;

bucketContract("an S3 bucket with safe names and the longest prefix", {
  make: async () =>
    new SafeNames(
      open((await server.createBucket(`bucket-${made++}`)).name, `${"p".repeat(106)}/`.repeat(3)),
    ),
  makeMissing: () => open("missing"),
  conditionalDelete: false,
});

test("keeps to its prefix", async () => {
  await server.createBucket("shared");
  await open("shared", "one/").put("r/a", chunksOf("1"), call);
  await open("shared", "one-more/").put("r/b", chunksOf("2"), call);
  expect(await listAll(open("shared", "one/"))).toEqual(["r/a"]);
  expect(await listAll(open("shared"))).toEqual(["one-more/r/b", "one/r/a"]);
});

test("refuses a prefix that leaves no room for the longest name", () => {
  expect(() => open("shared", "p".repeat(322))).toThrow("over 321 bytes");
});

test("does not create a missing bucket", async () => {
  await expect(open("missing").create(call)).rejects.toThrow("NoSuchBucket");
});
