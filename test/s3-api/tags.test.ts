import { randomBytes } from "node:crypto";
import { expect, test, vi } from "vitest";
import { failure, startEndpoint } from "./rig.ts";

const tag = (Key, Value = "") => ({ Key, Value });

test("an object's tags are set, copied and replaced, and its ETag and time stay", async () => {
  const { call, put, store, text } = await startEndpoint();
  const tagsOf = async (Key) => (await call("GetObjectTagging", { Key })).TagSet;
  await put("a", "meow", { Tagging: "z=%3C%C3%A9%3E+x&__proto__" });
  const tags = [tag("__proto__"), tag("z", "<é> x")];
  expect([await tagsOf("a"), (await call("HeadObject", { Key: "a" })).TagCount]).toEqual([tags, 2]);
  await call("CopyObject", { Key: "b", CopySource: "photos/a", MetadataDirective: "REPLACE" });
  await call("CopyObject", { Key: "c", CopySource: "photos/a", TaggingDirective: "REPLACE" });
  expect([await tagsOf("b"), await tagsOf("c")]).toEqual([tags, []]);

  const { tags: _, ...before } = await store.head("photos/a");
  await call("PutObjectTagging", { Key: "a", Tagging: { TagSet: [tag("k", "v")] } });
  expect(await store.head("photos/a")).toEqual({ ...before, tags: { k: "v" } });
  await call("DeleteObjectTagging", { Key: "a" });
  expect([await store.head("photos/a"), await text("a")]).toEqual([before, "meow"]);
  expect(await failure(call("DeleteObjectTagging", { Key: "absent" }))).toBe("404 NoSuchKey");
});

test("an upload's tags become its object's", async () => {
  const { call, store } = await startEndpoint();
  const { UploadId } = await call("CreateMultipartUpload", { Key: "a", Tagging: "k=v" });
  await call("UploadPart", { Key: "a", UploadId, PartNumber: 1, Body: "x" });
  expect((await store.uploads.complete(UploadId)).tags).toEqual({ k: "v" });
});

test("bad tags are refused", async () => {
  const { call, put } = await startEndpoint();
  await put("a", "x");
  const eleven = [..."abcdefghijk"].map((name) => tag(name));
  for (const TagSet of [
    eleven,
    [tag("a"), tag("a")],
    [tag("")],
    [tag("k".repeat(129))],
    [tag("k", "v".repeat(257))],
    [tag("aws:k")],
  ]) {
    expect(await failure(call("PutObjectTagging", { Key: "a", Tagging: { TagSet } }))).toBe("400 InvalidTag");
  }
  expect(await failure(put("a", "x", { Tagging: "k=%01" }))).toBe("400 InvalidTag");
});

test("a bucket's tags and CORS rules go with it", async () => {
  const { call } = await startEndpoint();
  const TagSet = [tag("team", "cats")];
  await call("PutBucketTagging", { Tagging: { TagSet } });
  await call("PutBucketCors", {
    CORSConfiguration: { CORSRules: [{ AllowedOrigins: ["*"], AllowedMethods: ["GET"] }] },
  });
  await call("CreateBucket");
  expect((await call("GetBucketTagging")).TagSet).toEqual(TagSet);
  await call("DeleteBucket");
  await call("CreateBucket");
  expect(await failure(call("GetBucketTagging"))).toBe("404 NoSuchTagSet");
  expect(await failure(call("GetBucketCors"))).toBe("404 NoSuchCORSConfiguration");
});

test("an encrypted store says so, and keeps tags and checksums out of its buckets' sight", async () => {
  const keys = [{ id: "test", bytes: randomBytes(32) }];
  const { call, put, text, buckets } = await startEndpoint(undefined, { keys });
  const spies = buckets.map((bucket) => vi.spyOn(bucket, "put"));
  const encrypted = { ServerSideEncryption: "AES256" };
  const { ChecksumCRC32, ...stored } = await put("a", "meow", encrypted);
  await call("PutObjectTagging", { Key: "a", Tagging: { TagSet: [tag("secret-tag")] } });
  await call("CopyObject", { Key: "b", CopySource: "photos/a" });
  const head = await call("HeadObject", { Key: "b", ChecksumMode: "ENABLED" });
  expect([stored, head]).toMatchObject([encrypted, { ...encrypted, ChecksumCRC32, TagCount: 1 }]);
  expect([await text("a"), await text("b")]).toEqual(["meow", "meow"]);
  const written = spies.flatMap(({ mock }) => mock.calls.map(([, chunks]) => Buffer.concat(chunks))).join();
  expect(["modifiedMs", "secret-tag", ChecksumCRC32].map((word) => written.includes(word))).toEqual([
    true,
    false,
    false,
  ]);
});
