/** Answers that the test server never gives. */
import { Readable } from "node:stream";
import { GetObjectCommand, ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { mockClient } from "aws-sdk-client-mock";
import { beforeEach, expect, test } from "vitest";
import { UnsupportedCondition } from "../../shared/buckets/bucket.ts";
import { S3Bucket } from "../../shared/buckets/s3.ts";
import { call, chunksOf, listAll, readRange, textOf } from "./contract.ts";

const s3 = mockClient(S3Client);
let bucket: S3Bucket;
beforeEach(() => {
  s3.reset();
  bucket = new S3Bucket({ name: "a", zone: "a", bucket: "b", endpoint: "http://127.0.0.1:9" });
});

const failure = (httpStatusCode, name, message = "text") =>
  Object.assign(new Error(message), { name, $metadata: { httpStatusCode } });
const answer = (chunks, fields) => ({
  Body: Readable.from(chunks.flatMap(chunksOf)),
  ETag: '"t"',
  ...fields,
});
const listing = (keys, fields = {}) => ({
  Contents: keys.map((Key) => ({ Key, Size: 1, LastModified: new Date(0) })),
  EncodingType: "url",
  IsTruncated: false,
  ...fields,
});
const putIfMatch = () => bucket.put("r/a", chunksOf("x"), { ...call, ifTag: "t" });

test.each([
  [409, "ConditionalRequestConflict"],
  [404, "NoSuchKey"],
])("a conditional put that meets %i has lost", async (status, name) => {
  s3.rejects(failure(status, name));
  expect(await putIfMatch()).toBe(false);
});

test("a plain put that meets 409 has failed", async () => {
  s3.rejects(failure(409, "OperationAborted"));
  await expect(bucket.put("r/a", [], call)).rejects.toThrow("HTTP 409 OperationAborted");
});

test("a conditional put that meets 500 learns from its retry that it lost", async () => {
  s3.rejectsOnce(failure(500, "UnknownError")).rejects(failure(412, "PreconditionFailed"));
  expect(await putIfMatch()).toBe(false);
});

test("501 says that conditions are not supported", async () => {
  s3.rejects(failure(501, "NotImplemented"));
  await expect(putIfMatch()).rejects.toBeInstanceOf(UnsupportedCondition);
});

test.each([
  [failure(503, "SlowDown"), 3, "HTTP 503 SlowDown: text"],
  [failure(403, "AccessDenied", "no\u001b[2J\nmore"), 1, /^HTTP 403 AccessDenied: no \[2J$/],
  [failure(404, "NotFound", "UnknownError"), 1, /^HTTP 404 NotFound$/],
  [Object.assign(new AggregateError([]), { code: "ECONNREFUSED" }), 1, /^ECONNREFUSED$/],
])("%s is a fault, after %i tries", async (error, tries, message) => {
  s3.rejects(error);
  await expect(bucket.get("r/a", call)).rejects.toThrow(message);
  expect(s3.calls()).toHaveLength(tries);
});

test("cuts the range out of a whole object, and drops the rest", async () => {
  const whole = answer(["012", "345", "678", "9"], { ContentLength: 10 });
  s3.on(GetObjectCommand).resolves(whole);
  expect(String(await readRange(bucket, "s/a", 4, 7))).toBe("456");
  expect([whole.Body.destroyed, whole.Body.readableEnded]).toEqual([true, false]);
});

test.each(["bytes 5-7/10", "bytes 4-5/10", "nonsense"])("refuses %s for bytes 4-6", async (ContentRange) => {
  const wrong = answer(["567"], { ContentRange });
  s3.on(GetObjectCommand).resolves(wrong);
  await expect(readRange(bucket, "s/a", 4, 7)).rejects.toThrow(/range/i);
  expect(wrong.Body.destroyed).toBe(true);
});

test("a get that is cut short starts again", async () => {
  s3.resolvesOnce(answer(["ab"], { ContentLength: 4 })).resolves(answer(["abcd"], { ContentLength: 4 }));
  expect(await textOf(bucket, "r/a")).toBe("abcd");
});

test("a read that is cut short fails, and repeats no bytes", async () => {
  s3.resolves(answer(["ab"], { ContentRange: "bytes 0-3/4" }));
  await expect(readRange(bucket, "s/a", 0, 4)).rejects.toThrow("cut short");
  expect(s3.calls()).toHaveLength(1);
});

test("decodes listed names once, and follows an empty page", async () => {
  s3.on(ListObjectsV2Command).resolves(listing([], { IsTruncated: true, NextContinuationToken: "next" }));
  s3.on(ListObjectsV2Command, { ContinuationToken: "next" }).resolves(
    listing(["%01%01%01%02", "a%2Bb+c", "b%2520"]),
  );
  expect(await listAll(bucket)).toEqual(["\0\u0001", "a+b c", "b%20"]);
});

test("lists a tag only if it is a digest", async () => {
  const tags = ["a".repeat(32), "5f3a-400", `${"a".repeat(32)}-2`];
  const Contents = tags.map((tag, index) => ({
    Key: `${index}`,
    ETag: `"${tag}"`,
    LastModified: new Date(0),
  }));
  s3.resolves(listing([], { Contents }));
  const { entries } = await bucket.list({ prefix: "", limit: 9 }, call);
  expect(entries.map(({ tag }) => tag)).toEqual([tags[0], undefined, undefined]);
});

test.each([
  ["is out of order", listing(["a", "B"], { IsTruncated: true }), "could skip"],
  ["is an emulator's", listing(["a"], { IsTruncated: true, EncodingType: undefined }), "could skip"],
  ["never advances", listing([], { IsTruncated: true, NextContinuationToken: "same" }), "stuck"],
  ["is some other page", {}, "not a listing"],
])("refuses a long listing that %s", async (_, page, message) => {
  s3.resolves(page);
  await expect(listAll(bucket)).rejects.toThrow(message);
});
