import { hash, randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { Upload } from "@aws-sdk/lib-storage";
import { parseXml } from "@rgrove/parse-xml";
import { expect, test } from "vitest";
import { base64Digest, hasherOf } from "../../shared/s3-api/payload/checksums.ts";
import { joinedChecksum } from "../../shared/s3-api/payload/joined-checksum.ts";
import { Bucket, failure, MIB, startEndpoint } from "./rig.ts";

const LARGE = randomBytes(5 * MIB);

function checksum(algorithm, bytes) {
  const hasher = hasherOf(algorithm);
  hasher.update(bytes);
  return base64Digest(hasher);
}

async function begun() {
  const endpoint = await startEndpoint();
  const { UploadId } = await endpoint.call("CreateMultipartUpload", { Key: "film" });
  const onUpload = (operation, input) => endpoint.call(operation, { Key: "film", UploadId, ...input });
  return {
    ...endpoint,
    onUpload,
    async part(PartNumber, Body) {
      const { ETag, ChecksumCRC32 } = await onUpload("UploadPart", { PartNumber, Body });
      return { PartNumber, ETag, ChecksumCRC32 };
    },
    complete: (Parts, input) => onUpload("CompleteMultipartUpload", { MultipartUpload: { Parts }, ...input }),
  };
}

test("a completion may be repeated, but not with other parts", async () => {
  const { part, complete } = await begun();
  const [one, two] = [await part(1, "one"), await part(2, "two")];
  const { ETag } = await complete([one]);
  expect((await complete([one])).ETag).toBe(ETag);
  for (const others of [[two], [one, two]]) expect(await failure(complete(others))).toBe("400 InvalidPart");
});

test("a key that XML cannot hold is left out of its upload's answers", async () => {
  const { raw, text } = await startEndpoint();
  const created = (await raw("POST", "/photos/a%01?uploads")).text();
  const target = `/photos/a%01?uploadId=${/<UploadId>(\w+)/.exec(created)[1]}`;
  const { etag } = (await raw("PUT", `${target}&partNumber=1`, { body: "one" })).headers;
  const listed = (await raw("GET", target)).text();
  const body = `<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>${etag}</ETag></Part></CompleteMultipartUpload>`;
  const completed = (await raw("POST", target, { body })).text();
  for (const answer of [created, listed, completed]) expect(() => parseXml(answer)).not.toThrow();
  expect(await text("a\x01")).toBe("one");
});

test("lib-storage uploads a stream, even with a bucket gone", async () => {
  const { client, call, bytes, lose } = await startEndpoint();
  lose(3);
  const pieces = [LARGE, LARGE.toReversed(), Buffer.from("end")];
  const attributes = { ContentType: "video/mp4", Metadata: { take: "2" } };
  const { ETag } = await new Upload({
    client,
    params: { Bucket, Key: "film", Body: Readable.from(pieces), ...attributes },
  }).done();
  expect(ETag).toBe(`"${hash("md5", Buffer.concat(pieces.map((piece) => hash("md5", piece, "buffer"))))}-3"`);
  expect((await bytes("film")).equals(Buffer.concat(pieces))).toBe(true);
  expect(await call("HeadObject", { Key: "film" })).toMatchObject({ ETag, ...attributes });
  expect((await call("ListMultipartUploads")).Uploads).toBeUndefined();
});

test("parts are replaced, copied, listed in pages, and chosen", async () => {
  const { onUpload, part, complete, put, text } = await begun();
  await put("digits", "0123456789");
  await part(2, "first try");
  const second = await part(2, "second try");
  const copy = (CopySourceRange) =>
    onUpload("UploadPartCopy", { PartNumber: 7, CopySource: "photos/digits", CopySourceRange });
  expect(await failure(copy("bytes=5-10"))).toBe("400 InvalidArgument");
  const { ETag } = (await copy("bytes=5-9")).CopyPartResult;

  const page = await onUpload("ListParts", { MaxParts: 1 });
  expect(page).toMatchObject({ IsTruncated: true, Parts: [{ ...second, Size: 10 }] });
  const rest = await onUpload("ListParts", { PartNumberMarker: page.NextPartNumberMarker });
  expect(rest).toMatchObject({ IsTruncated: false, Parts: [{ PartNumber: 7, ETag, Size: 5 }] });

  const done = await complete([{ PartNumber: 7, ETag }]);
  expect((await complete([{ PartNumber: 7, ETag }])).ETag).toBe(done.ETag);
  expect(await text("film")).toBe("56789");
});

test("a wrong completion commits nothing, and leaves the upload open", async () => {
  const { part, complete, keys, bytes } = await begun();
  const [one, two, three] = [await part(1, LARGE), await part(2, "b"), await part(3, "c")];
  const whole = Buffer.concat([LARGE, Buffer.from("b")]);
  const right = {
    ChecksumCRC32: await checksum("crc32", whole),
    ChecksumType: "FULL_OBJECT",
    MpuObjectSize: whole.length,
  };
  for (const [expected, parts, input] of [
    ["400 MalformedXML", []],
    ["400 InvalidPartOrder", [two, one]],
    ["400 InvalidPart", [one, { ...two, PartNumber: 4 }]],
    ["400 InvalidPart", [one, { ...two, ETag: three.ETag }]],
    ["400 InvalidPart", [one, { ...two, ChecksumCRC32: three.ChecksumCRC32 }]],
    ["400 EntityTooSmall", [one, two, three]],
    ["400 BadDigest", [one, three], right],
    ["400 BadDigest", [one, two], { ...right, ChecksumType: "COMPOSITE" }],
    ["400 InvalidRequest", [one, two], { ChecksumSHA1: hash("sha1", whole, "base64") }],
    ["400 InvalidRequest", [one], right],
  ]) {
    expect(await failure(complete(parts, input))).toBe(expected);
  }
  expect(await keys()).toEqual(["photos/"]);
  await complete([one, two], right);
  expect((await bytes("film")).equals(whole)).toBe(true);
});

test("an upload answers only to its own key, and not at all once aborted", async () => {
  const { onUpload, part } = await begun();
  const input = { PartNumber: 1, Body: "x", MultipartUpload: { Parts: [await part(1, "x")] } };
  const attempts = (Key) =>
    Promise.all(
      ["UploadPart", "ListParts", "CompleteMultipartUpload", "AbortMultipartUpload"].map((operation) =>
        failure(onUpload(operation, { ...input, Key })),
      ),
    );
  expect(await attempts("other")).toEqual(Array(4).fill("404 NoSuchUpload"));
  for (const number of [0, 10_001]) expect(await failure(part(number, "x"))).toBe("400 InvalidArgument");
  await onUpload("AbortMultipartUpload");
  expect(await attempts("film")).toEqual(Array(4).fill("404 NoSuchUpload"));
});

test.each(["crc32", "crc32c", "crc64nvme"])(
  "the %s of an object follows from its parts'",
  async (algorithm) => {
    const pieces = [1000, 1000, 0, 1, 77].map((size) => randomBytes(size));
    const sums = await Promise.all(pieces.map((piece) => checksum(algorithm, piece)));
    const parts = sums.map((base64, i) => ({
      part: i + 1,
      size: pieces[i].length,
      checksum: { algorithm, base64 },
    }));
    const full = await checksum(algorithm, Buffer.concat(pieces));
    const composite = await checksum(algorithm, Buffer.concat(sums.map((sum) => Buffer.from(sum, "base64"))));
    const joined = async (type, some = parts) => (await joinedChecksum({ algorithm, type }, some)).base64;
    expect([await joined("FULL_OBJECT"), await joined("COMPOSITE")]).toEqual([full, `${composite}-5`]);
    expect(await joined("FULL_OBJECT", parts.toReversed())).not.toBe(full);
  },
);
