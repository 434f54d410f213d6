import { hash, randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { Bucket, failure, MIB, outcome, startEndpoint } from "./rig.ts";

const [LARGE, SMALL] = [randomBytes(5 * MIB), Buffer.from("the end")];
const WHOLE = Buffer.concat([LARGE, SMALL]);
const ENABLED = { ChecksumMode: "ENABLED" };

const crcOf = (bytes) => Buffer.from(crc32(bytes).toString(16).padStart(8, "0"), "hex").toString("base64");
const sha256 = (bytes) => hash("sha256", bytes, "base64");

async function begun(input) {
  const endpoint = await startEndpoint();
  const created = await endpoint.call("CreateMultipartUpload", { Key: "film", ...input });
  const { UploadId } = created;
  const onUpload = (operation, more, by) => endpoint.call(operation, { Key: "film", UploadId, ...more }, by);
  const complete = (parts, more) => {
    const Parts = parts.map((part, i) => ({ ...part, PartNumber: i + 1 }));
    return onUpload("CompleteMultipartUpload", { MultipartUpload: { Parts }, ...more });
  };
  const plain = endpoint.connect({ requestChecksumCalculation: "WHEN_REQUIRED" });
  return { ...endpoint, created, onUpload, complete, plain };
}

test("an object keeps its checksum, and gives it with all of its bytes to whoever asks", async () => {
  const { call, put, raw } = await startEndpoint();
  const checksum = { ChecksumSHA256: sha256(SMALL), ChecksumType: "FULL_OBJECT" };
  expect(await put("a", SMALL, { ChecksumAlgorithm: "SHA256" })).toMatchObject(checksum);
  const head = (input) => call("HeadObject", { Key: "a", ...input });
  expect(await head(ENABLED)).toMatchObject(checksum);
  expect((await head()).ChecksumSHA256).toBeUndefined();
  expect((await head({ ...ENABLED, Range: "bytes=1-" })).ChecksumSHA256).toBeUndefined();
  const { headers } = await raw("GET", "/photos/a", { headers: { "x-amz-checksum-mode": "enabled" } });
  expect(headers["x-amz-checksum-sha256"]).toBe(checksum.ChecksumSHA256);
  expect((await call("ListObjectsV2")).Contents[0].ChecksumAlgorithm).toEqual(["SHA256"]);
});

test("so the SDK notices bytes that are not the ones that it sent", async () => {
  const { store, text } = await startEndpoint();
  await store.put("photos/a", SMALL, { checksum: () => ({ algorithm: "crc32", base64: crcOf("other") }) });
  await expect(text("a")).rejects.toThrow("Checksum mismatch");
});

test("a copy keeps its source's checksum, or takes the one that is asked for", async () => {
  const { call, put } = await startEndpoint();
  await put("a", SMALL);
  const copy = async (input) =>
    (await call("CopyObject", { CopySource: "photos/a", ...input })).CopyObjectResult;
  expect((await copy({ Key: "b" })).ChecksumCRC32).toBe(crcOf(SMALL));
  await copy({ Key: "a", ChecksumAlgorithm: "SHA256" });
  expect((await call("HeadObject", { Key: "a", ...ENABLED })).ChecksumSHA256).toBe(sha256(SMALL));
});

test("an upload holds its parts to its algorithm, and the object is read and described by part", async () => {
  const { call, created, onUpload, complete, plain, bytes, raw } = await begun({
    ChecksumAlgorithm: "SHA256",
  });
  const kind = { ChecksumAlgorithm: "SHA256", ChecksumType: "COMPOSITE" };
  const listed = (await call("ListMultipartUploads")).Uploads[0];
  expect([created, await onUpload("ListParts"), listed]).toMatchObject([kind, kind, kind]);
  for (const by of [undefined, plain]) {
    expect(await failure(onUpload("UploadPart", { PartNumber: 1, Body: "x" }, by))).toBe(
      "400 InvalidRequest",
    );
  }
  const send = (Body, i) => onUpload("UploadPart", { PartNumber: i + 1, Body, ChecksumAlgorithm: "SHA256" });
  const parts = await Promise.all([LARGE, SMALL].map(send));
  expect(await failure(complete(parts.map(({ ETag }) => ({ ETag }))))).toBe("400 InvalidRequest");
  const composite = sha256(Buffer.concat([LARGE, SMALL].map((part) => hash("sha256", part, "buffer"))));
  expect((await complete(parts)).ChecksumSHA256).toBe(`${composite}-2`);

  expect(await bytes("film", { PartNumber: 2 })).toEqual(SMALL);
  expect(await call("HeadObject", { Key: "film", PartNumber: 2, ...ENABLED })).toMatchObject({
    PartsCount: 2,
    ChecksumSHA256: sha256(SMALL),
    ContentRange: `bytes ${LARGE.length}-${WHOLE.length - 1}/${WHOLE.length}`,
  });
  expect(outcome(await raw("GET", "/photos/film?partNumber=3"))).toBe("416 InvalidPartNumber");
  expect(await failure(bytes("film", { PartNumber: 1, Range: "bytes=0-1" }))).toBe("400 InvalidRequest");
  const ObjectAttributes = ["Checksum", "ObjectParts", "ObjectSize"];
  expect(
    await call("GetObjectAttributes", { Key: "film", ObjectAttributes, PartNumberMarker: "1" }),
  ).toMatchObject({
    Checksum: { ChecksumSHA256: composite, ChecksumType: "COMPOSITE" },
    ObjectParts: { TotalPartsCount: 2, Parts: [{ PartNumber: 2, Size: 7, ChecksumSHA256: sha256(SMALL) }] },
    ObjectSize: WHOLE.length,
  });
  const { CopyObjectResult } = await call("CopyObject", { Key: "copy", CopySource: "photos/film" });
  expect(CopyObjectResult.ChecksumSHA256).toBe(sha256(WHOLE));
});

test.each([{}, { ChecksumAlgorithm: "CRC32", ChecksumType: "FULL_OBJECT" }])(
  "a copied part counts towards the CRC of the full object, in an upload created with %j",
  async (input) => {
    const { call, put, onUpload, complete, plain } = await begun(input);
    await put("start", LARGE);
    const copied = await onUpload("UploadPartCopy", { PartNumber: 1, CopySource: `${Bucket}/start` });
    const sent = await onUpload("UploadPart", { PartNumber: 2, Body: SMALL }, input.ChecksumType && plain);
    const whole = { ChecksumCRC32: crcOf(WHOLE), ChecksumType: "FULL_OBJECT" };
    await complete([{ ETag: copied.CopyPartResult.ETag }, { ETag: sent.ETag }], whole);
    expect(await call("HeadObject", { Key: "film", ...ENABLED })).toMatchObject(whole);
  },
);

test("an upload cannot be created for a checksum that S3 does not have", async () => {
  const { call } = await startEndpoint();
  for (const [ChecksumAlgorithm, ChecksumType] of [
    ["SHA256", "FULL_OBJECT"],
    ["CRC64NVME", "COMPOSITE"],
    [undefined, "COMPOSITE"],
    ["ADLER32"],
  ]) {
    const creation = call("CreateMultipartUpload", { Key: "a", ChecksumAlgorithm, ChecksumType });
    expect(await failure(creation)).toBe("400 InvalidRequest");
  }
});
