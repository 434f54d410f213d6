import { expect, test } from "vitest";
import { scrub } from "../../shared/repair/scrub/scrub.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { leaks, newKey, secretBytes } from "../store/encryption/rig.ts";
import { startEndpoint } from "./rig.ts";

const ATTRIBUTES = {
  ContentType: "text/swordfish",
  ContentDisposition: "swordfish",
  Metadata: { swordfish: "swordfish" },
  Tagging: "swordfish=swordfish",
  ChecksumAlgorithm: "SHA256",
};

/** For each secret of the SDK's writes, whether anything that was ever sent to a bucket holds it. */
async function whatLeaks(keys) {
  const { store, buckets, call, put } = await startEndpoint(systemRuntime, { keys });
  const sent = { objects: new Map() };
  for (const bucket of buckets) {
    const real = bucket.put.bind(bucket);
    bucket.put = async (name, ...rest) => {
      const result = await real(name, ...rest);
      const bytes = Buffer.from(bucket.objects.get(name)?.bytes ?? []);
      sent.objects.set(`${name} ${sent.objects.size}`, { bytes });
      return result;
    };
  }
  await store.core.folders.change("photos", (folder) => ({ ...folder, versioning: "enabled" }), {});

  // Enough small versions for the old ones to move out to shards.
  const results = [];
  for (const size of [100_000, ...Array(8).fill(8000)])
    results.push(await put("a", secretBytes(size), ATTRIBUTES));
  const CopySource = `photos/a?versionId=${results[0].VersionId}`;
  results.push((await call("CopyObject", { Key: "copy", CopySource })).CopyObjectResult);
  await call("PutObjectTagging", {
    Key: "copy",
    Tagging: { TagSet: [{ Key: "later", Value: "swordfish" }] },
  });
  await store.versions.restore("photos/a", results[1].VersionId);
  const { UploadId } = await call("CreateMultipartUpload", { Key: "parts", ...ATTRIBUTES });
  const part = { Key: "parts", UploadId, PartNumber: 1 };
  results.push(await call("UploadPart", { ...part, Body: secretBytes(70_000), ChecksumAlgorithm: "SHA256" }));
  const copied = (await call("UploadPartCopy", { ...part, CopySource })).CopyPartResult;
  const Parts = [{ PartNumber: 1, ETag: copied.ETag, ChecksumSHA256: copied.ChecksumSHA256 }];
  results.push(await call("CompleteMultipartUpload", { Key: "parts", UploadId, MultipartUpload: { Parts } }));
  await call("DeleteObject", { Key: "a" });
  for (let i = 0; i < 40; i++)
    await store.put(`photos/many/${i}`, Buffer.from("swordfish"), { metadata: ATTRIBUTES.Metadata });
  await scrub(store.core, {});
  await call("ListObjectsV2");

  const everything = Buffer.concat([...sent.objects.values()].map(({ bytes }) => bytes));
  const digests = results.flatMap(({ ETag, ChecksumSHA256 }) => [
    ETag.slice(1, 33),
    ChecksumSHA256.slice(0, 40),
  ]);
  return new Set([leaks([sent]).length > 0, ...digests.map((digest) => everything.includes(digest))]);
}

test("no byte, attribute, tag, ETag or checksum of objects, versions, copies or parts reaches a bucket", async () => {
  expect(await whatLeaks([])).toEqual(new Set([true]));
  expect(await whatLeaks([newKey()])).toEqual(new Set([false]));
});
