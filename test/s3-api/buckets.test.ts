import { expect, test, vi } from "vitest";
import { failure, outcome, startEndpoint } from "./rig.ts";

const names = ({ Buckets }) => Buckets.map(({ Name }) => Name);

test("a bucket is made, found, listed, and deleted only when empty", async () => {
  const { call, put, keys } = await startEndpoint();
  await call("CreateBucket");
  await call("HeadBucket");
  expect((await call("GetBucketLocation")).LocationConstraint).toBeFalsy();
  expect((await call("ListBuckets")).Buckets).toEqual([{ Name: "photos", CreationDate: expect.any(Date) }]);
  expect((await call("ListObjectsV2")).KeyCount).toBe(0);

  await put("cat.jpg", "x");
  expect(await failure(call("DeleteBucket"))).toBe("409 BucketNotEmpty");
  await call("DeleteObject", { Key: "cat.jpg" });
  await call("DeleteBucket");
  expect(await failure(call("HeadBucket"))).toBe("404 NotFound");
  expect(await keys()).toEqual([]);
});

test("every operation on a bucket that is not there says so", async () => {
  const { call, put, keys } = await startEndpoint();
  await put("cat", "meow");
  const input = {
    Bucket: "photo",
    Key: "cat",
    Body: "x",
    CopySource: "photos/cat",
    Delete: { Objects: [{ Key: "cat" }] },
  };
  const operations = `PutObject GetObject CopyObject DeleteObject DeleteObjects ListObjects ListObjectsV2
    CreateMultipartUpload ListMultipartUploads GetBucketLocation DeleteBucket`.split(/\s+/);
  for (const operation of operations)
    expect(await failure(call(operation, input)), operation).toBe("404 NoSuchBucket");
  expect(await failure(call("CopyObject", { Key: "dog", CopySource: "photo/cat" }))).toBe("404 NoSuchBucket");
  expect(await keys()).toEqual(["photos/", "photos/cat"]);
});

test("the first segment of any key in the store is a bucket, and outlives its last object", async () => {
  const { call, store, text } = await startEndpoint();
  for (const key of ["notes/a", "loose", "/rooted", "not\x01xml/a"]) await store.put(key, Buffer.from(key));
  expect(names(await call("ListBuckets"))).toEqual(["notes", "photos"]);
  expect(await text("a", { Bucket: "notes" })).toBe("notes/a");
  await call("DeleteObject", { Bucket: "notes", Key: "a" });
  await call("HeadBucket", { Bucket: "notes" });
});

test("bytes under a bucket's own name are neither overwritten nor deleted", async () => {
  const { call, store } = await startEndpoint();
  await store.put("photos/", Buffer.from("precious"));
  await call("CreateBucket");
  expect(await failure(call("DeleteBucket"))).toBe("409 BucketNotEmpty");
  expect(await failure(call("DeleteObjects", { Delete: { Objects: [{ Key: "" }] } }))).toBe(
    "400 MalformedXML",
  );
  expect((await store.head("photos/")).size).toBe(8);
});

test("buckets are listed in pages for a client that asks", async () => {
  const { call } = await startEndpoint();
  for (const Bucket of ["pho", "pho-2", "zoo"]) await call("CreateBucket", { Bucket });
  const first = await call("ListBuckets", { Prefix: "p", MaxBuckets: 2 });
  const second = await call("ListBuckets", {
    Prefix: "p",
    MaxBuckets: 2,
    ContinuationToken: first.ContinuationToken,
  });
  expect([names(first), names(second), second.ContinuationToken]).toEqual([
    ["pho-2", "pho"],
    ["photos"],
    undefined,
  ]);
});

test("a bucket is in the region that the client signs for", async () => {
  const { call, connect } = await startEndpoint();
  const irish = connect({ region: "eu-west-1" });
  const input = { Bucket: "irish", CreateBucketConfiguration: { LocationConstraint: "eu-west-1" } };
  expect(await failure(call("CreateBucket", input))).toBe("400 IllegalLocationConstraintException");
  await call("CreateBucket", input, irish);
  expect((await call("GetBucketLocation", input, irish)).LocationConstraint).toBe("eu-west-1");
});

test("bad names are refused", async () => {
  const { raw, keys } = await startEndpoint();
  for (const path of [
    "/ab",
    "/Photos",
    "/a..b",
    "/-ab",
    "/192.168.5.123",
    "/foo.-bar",
    "/foo-.bar",
    "/xn--abc",
    "/photos%2Fcat",
    "//cat",
  ]) {
    expect(outcome(await raw("PUT", path)), path).toBe("400 InvalidBucketName");
  }
  expect(outcome(await raw("PUT", "/photos/%ff"))).toBe("400 InvalidURI");
  expect(outcome(await raw("PUT", `/photos/${"k".repeat(994)}`))).toBe("400 KeyTooLongError");
  expect(await keys()).toEqual(["photos/"]);
});

test("a bucket that exists keeps working, whatever its name", async () => {
  const { call, put, store } = await startEndpoint();
  await store.put("foo.-bar/", []);
  await call("CreateBucket", { Bucket: "foo.-bar" });
  await put("a", "x", { Bucket: "foo.-bar" });
  expect((await store.head("foo.-bar/a")).size).toBe(1);
});

test("an upload ends with its bucket", async () => {
  const { call } = await startEndpoint();
  const upload = { Key: "a", UploadId: (await call("CreateMultipartUpload", { Key: "a" })).UploadId };
  const { ETag } = await call("UploadPart", { ...upload, PartNumber: 1, Body: "x" });
  await call("DeleteBucket");
  expect(await failure(call("ListParts", upload))).toBe("404 NoSuchBucket");
  await call("CreateBucket");
  const MultipartUpload = { Parts: [{ PartNumber: 1, ETag }] };
  expect(await failure(call("CompleteMultipartUpload", { ...upload, MultipartUpload }))).toBe(
    "404 NoSuchUpload",
  );
});

test("a PUT to a known bucket reads nothing about it, until it is deleted", async () => {
  const { call, put, buckets } = await startEndpoint();
  const spies = buckets.flatMap((bucket) => ["get", "list"].map((verb) => vi.spyOn(bucket, verb)));
  await put("a", "x");
  const asked = new Set(spies.flatMap(({ mock }) => mock.calls.map(([name]) => name.prefix ?? name)));
  expect([...asked].filter((name) => name.includes("photos"))).toEqual(["r/photos/a"]);
  await call("DeleteObject", { Key: "a" });
  await call("DeleteBucket");
  expect(await failure(put("a", "x"))).toBe("404 NoSuchBucket");
});

test("a host under the domain, or under localhost, names the bucket", async () => {
  const { raw, keys } = await startEndpoint();
  const put = (host, path) => raw("PUT", path, { headers: { host }, body: "x" });
  await put("photos.s3.example:9000", "/folder/a");
  await put("Photos.localhost", "/b");
  await put("s3.example", "/photos/c");
  await put("nots3.example", "/photos/d");
  expect(await keys()).toEqual(["", "b", "c", "d", "folder/a"].map((key) => `photos/${key}`));
  expect((await raw("GET", "/", { headers: { host: "photos.s3.example" } })).text()).toContain(
    "<Name>photos<",
  );
});

test("what tools ask on their way has S3's answer", async () => {
  const { call, put } = await startEndpoint();
  await put("a", "x");
  const { Owner, Grants } = await call("GetObjectAcl", { Key: "a" });
  expect(Grants).toEqual([{ Grantee: { ...Owner, Type: "CanonicalUser" }, Permission: "FULL_CONTROL" }]);
  await call("PutBucketAcl", { AccessControlPolicy: { Owner, Grants } });
  await call("PutObjectAcl", { Key: "a", ACL: "private" });
  const theirs = [...Grants, { Grantee: { Type: "CanonicalUser", ID: "other" }, Permission: "READ" }];
  expect(await failure(call("PutBucketAcl", { AccessControlPolicy: { Owner, Grants: theirs } }))).toBe(
    "501 NotImplemented",
  );
  expect(await failure(call("GetObjectAcl", { Key: "absent" }))).toBe("404 NoSuchKey");
  expect(await failure(call("GetBucketPolicy"))).toBe("404 NoSuchBucketPolicy");
  expect(await failure(call("GetBucketPolicy", { Bucket: "absent" }))).toBe("404 NoSuchBucket");
  expect((await call("GetBucketPolicyStatus")).PolicyStatus).toEqual({ IsPublic: false });
  expect(await failure(call("GetBucketEncryption"))).toBe(
    "404 ServerSideEncryptionConfigurationNotFoundError",
  );
});

test("every answer has a request id, and an error repeats it", async () => {
  const { raw } = await startEndpoint();
  const replies = [
    await raw("HEAD", "/photos"),
    await raw("DELETE", "/photos/a"),
    await raw("GET", "/photos/a"),
  ];
  const ids = replies.map(({ headers }) => headers["x-amz-request-id"]);
  expect(new Set(ids.filter(Boolean)).size).toBe(3);
  expect(replies[2].text()).toContain(`<RequestId>${ids[2]}</RequestId>`);
});

test("a listing of buckets does not read the deleted ones again, and sees one that comes back", async () => {
  const { call, store, buckets } = await startEndpoint();
  const gone = Array.from({ length: 30 }, (_, i) => `gone-${i}/`);
  await Promise.all(gone.map((key) => store.put(key, []).then(() => store.delete(key))));
  await call("ListBuckets");
  await store.put("gone-7/", []);
  const spies = buckets.map((bucket) => vi.spyOn(bucket, "get"));
  expect(names(await call("ListBuckets"))).toEqual(["gone-7", "photos"]);
  const read = new Set(spies.flatMap(({ mock }) => mock.calls.map(([name]) => name)));
  expect([...read].filter((name) => name.includes("gone"))).toEqual(["r/gone-7/"]);
});
