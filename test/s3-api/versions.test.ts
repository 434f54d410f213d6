import { expect, test } from "vitest";
import { systemRuntime } from "../../shared/runtime.ts";
import { Bucket, failure, outcome, startEndpoint } from "./rig.ts";

async function versioned() {
  const s3 = await startEndpoint(systemRuntime, { timing: { recheckMs: 500 } });
  const turn = (Status) => s3.call("PutBucketVersioning", { VersioningConfiguration: { Status } });
  expect((await s3.call("GetBucketVersioning")).Status).toBeUndefined();
  await turn("Enabled");
  return { ...s3, turn };
}

test("versions are written, read, tagged, copied and deleted by id", async () => {
  const { call, put, text, raw, turn } = await versioned();
  const Key = "a?b";
  const { VersionId } = await put(Key, "one");
  const second = await put(Key, "two");
  expect((await call("HeadObject", { Key })).VersionId).toBe(second.VersionId);
  const TagSet = [{ Key: "k", Value: "v" }];
  await call("PutObjectTagging", { Key, VersionId, Tagging: { TagSet } });
  expect(await call("GetObjectTagging", { Key, VersionId })).toMatchObject({ TagSet, VersionId });
  expect((await call("GetObjectTagging", { Key })).TagSet).toEqual([]);

  const marker = await call("DeleteObject", { Key });
  expect(marker.DeleteMarker).toBe(true);
  const gone = await raw("GET", "/photos/a%3Fb");
  expect([outcome(gone), gone.headers["x-amz-delete-marker"]]).toEqual(["404 NoSuchKey", "true"]);
  expect(await failure(text(Key, { VersionId: marker.VersionId }))).toBe("405 MethodNotAllowed");
  expect(await failure(text(Key, { VersionId: "0".repeat(32) }))).toBe("404 NoSuchVersion");
  expect(await failure(text(Key, { VersionId: "nonsense" }))).toBe("400 InvalidArgument");

  const copy = (id) => call("CopyObject", { Key, CopySource: `${Bucket}/a%3Fb?versionId=${id}` });
  expect(await failure(copy(marker.VersionId))).toBe("400 InvalidRequest");
  const copied = await copy(VersionId);
  expect(copied.CopySourceVersionId).toBe(VersionId);
  expect(await text(Key, { VersionId: copied.VersionId })).toBe("one");
  const order = (await raw("GET", "/photos?versions=")).text().match(/<(Version|DeleteMarker)>/g);
  expect(order).toEqual(["<Version>", "<DeleteMarker>", "<Version>", "<Version>"]);

  await turn("Suspended");
  expect((await call("GetBucketVersioning")).Status).toBe("Suspended");
  expect((await put(Key, "three")).VersionId).toBe("null");
});

test("an upload in parts takes a part from a version, and makes one version however often it completes", async () => {
  const { call, put, text } = await versioned();
  const old = await put("a", "one");
  await put("a", "two");
  const upload = { Key: "a", UploadId: (await call("CreateMultipartUpload", { Key: "a" })).UploadId };
  const CopySource = `${Bucket}/a?versionId=${old.VersionId}`;
  const { CopyPartResult } = await call("UploadPartCopy", { ...upload, PartNumber: 1, CopySource });
  const MultipartUpload = { Parts: [{ PartNumber: 1, ETag: CopyPartResult.ETag }] };
  const complete = async () =>
    (await call("CompleteMultipartUpload", { ...upload, MultipartUpload })).VersionId;
  const VersionId = await complete();
  expect(await complete()).toBe(VersionId);
  expect((await call("ListObjectVersions")).Versions.map((each) => each.VersionId === VersionId)).toEqual([
    true,
    false,
    false,
  ]);
  expect(await text("a")).toBe("one");
});

test.for([versioned, startEndpoint])(
  "a bucket is emptied through its versions, and leaves no settings: %#",
  async (start) => {
    const { call, put } = await start();
    for (const key of ["a", "a", "b/c", "d"]) await put(key, key);
    await call("DeleteObjects", { Delete: { Objects: [{ Key: "a" }, { Key: "b/c" }] } });
    expect(await failure(call("DeleteBucket"))).toBe("409 BucketNotEmpty");
    for (let page = { IsTruncated: true }; page.IsTruncated; ) {
      const { NextKeyMarker: KeyMarker, NextVersionIdMarker: VersionIdMarker } = page;
      page = await call("ListObjectVersions", { MaxKeys: 2, KeyMarker, VersionIdMarker });
      const Objects = [...(page.Versions ?? []), ...(page.DeleteMarkers ?? [])].map(({ Key, VersionId }) => ({
        Key,
        VersionId,
      }));
      expect((await call("DeleteObjects", { Delete: { Objects } })).Deleted).toMatchObject(Objects);
    }
    await call("DeleteBucket");
    await call("CreateBucket");
    expect((await put("a", "a")).VersionId).toBeUndefined();
  },
);

test("a bucket that holds only old versions is not empty", async () => {
  const { call, put } = await versioned();
  await put("a", "one");
  await call("DeleteObject", { Key: "a" });
  expect(await failure(call("DeleteBucket"))).toBe("409 BucketNotEmpty");
});

test("lifecycle rules come back as they were put, and those that are not implemented are refused", async () => {
  const { call } = await startEndpoint();
  const set = (...Rules) => call("PutBucketLifecycleConfiguration", { LifecycleConfiguration: { Rules } });
  const rule = { ID: "a", Status: "Enabled", Filter: { Prefix: "logs/" }, Expiration: { Days: 30 } };
  const rules = [
    { ...rule, NoncurrentVersionExpiration: { NoncurrentDays: 7, NewerNoncurrentVersions: 2 } },
    { ...rule, ID: "b", Status: "Disabled", Filter: {}, Expiration: { Date: new Date("2031-01-01") } },
    {
      ...rule,
      ID: "c",
      Expiration: { ExpiredObjectDeleteMarker: true },
      AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 },
    },
  ];
  await set(...rules);
  expect(await failure(set({ ...rule, Filter: { Tag: { Key: "k", Value: "v" } } }))).toBe(
    "501 NotImplemented",
  );
  expect(await failure(set({ ...rule, Filter: { And: { Prefix: "a", ObjectSizeLessThan: 9 } } }))).toBe(
    "501 NotImplemented",
  );
  expect(await failure(set({ ...rule, Transitions: [{ Days: 1, StorageClass: "GLACIER" }] }))).toBe(
    "501 NotImplemented",
  );
  expect(await failure(set({ ...rule, Expiration: { Days: 0 } }))).toBe("400 InvalidArgument");
  expect(await failure(set(rule, rule))).toBe("400 InvalidArgument");
  expect((await call("GetBucketLifecycleConfiguration")).Rules).toEqual(rules);
  await call("DeleteBucketLifecycle");
  expect(await failure(call("GetBucketLifecycleConfiguration"))).toBe("404 NoSuchLifecycleConfiguration");
});
