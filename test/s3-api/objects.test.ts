import { hash, randomBytes } from "node:crypto";
import { expect, test, vi } from "vitest";
import { systemRuntime } from "../../shared/runtime.ts";
import { failure, MIB, outcome, startEndpoint } from "./rig.ts";

const CONTENT = {
  CacheControl: "max-age=60",
  ContentDisposition: 'attachment; filename="cat.jpg"',
  ContentEncoding: "gzip",
  ContentLanguage: "en",
  ContentType: "image/jpeg",
};

test.each([0, 1, 4 * MIB + 1])("%i bytes go in and come out, under the store's own key", async (size) => {
  const { put, bytes, store } = await startEndpoint();
  const body = randomBytes(size);
  expect((await put("cat.jpg", body)).ETag).toBe(`"${hash("md5", body)}"`);
  expect((await bytes("cat.jpg")).equals(body)).toBe(true);
  expect((await store.head("photos/cat.jpg")).size).toBe(size);
});

test("awkward keys are kept, listed, copied and deleted as they are", async () => {
  const { call, put, text, keys } = await startEndpoint();
  const awkward = [
    " a+b %41 ",
    "../up",
    "/lead//double/",
    "<b>&\"'</b>",
    "a?b#c=d",
    "line\r\nbreak",
    "é😀!*()",
  ];
  for (const Key of awkward) {
    await put("source", Key);
    await call("CopyObject", { Key, CopySource: "photos/source" });
    await call("CopyObject", { Key: "source", CopySource: encodeURIComponent(`photos/${Key}`) });
    expect(await text(Key)).toBe(Key);
  }
  await call("DeleteObject", { Key: "source" });
  expect((await call("ListObjectsV2")).Contents.map(({ Key }) => Key)).toEqual(awkward);
  const Objects = awkward.map((Key) => ({ Key }));
  expect((await call("DeleteObjects", { Delete: { Objects } })).Deleted).toEqual(Objects);
  expect(await keys()).toEqual(["photos/"]);
});

test("metadata and content headers come back, and a request may override the headers", async () => {
  const { call, put, store, raw } = await startEndpoint();
  const Metadata = { owner: "a  b", city: `=?UTF-8?B?${Buffer.from("Köln").toString("base64")}?=` };
  await put("cat", "meow", { ...CONTENT, Metadata, Expires: new Date(0) });
  const ExpiresString = "Thu, 01 Jan 1970 00:00:00 GMT";
  expect(await call("HeadObject", { Key: "cat" })).toMatchObject({
    ...CONTENT,
    Metadata,
    ExpiresString,
    ContentLength: 4,
  });
  expect((await store.head("photos/cat")).metadata.city).toBe("Köln");

  const { headers } = await raw("GET", "/photos/cat?response-content-type=text%2Fhtml");
  expect(headers).toMatchObject({ "content-type": "text/html", "content-security-policy": "sandbox" });
  expect(outcome(await raw("GET", "/photos/cat?response-expires=0%0D%0Aa%3Ab"))).toBe("400 InvalidArgument");
  expect(await failure(put("cat", "x", { Metadata: { a: "x".repeat(8192) } }))).toBe("400 MetadataTooLarge");
  const huge = put("cat", "x", { Metadata: { a: "x".repeat(65_536) } });
  expect(await failure(huge)).toBe("400 RequestHeaderSectionTooLarge");
});

test("metadata that looks like an encoded word survives being read and written again", async () => {
  const { call, put, store } = await startEndpoint();
  const metadata = { word: "=?UTF-8?B?QQ==?=", padded: " a ", tab: "a\tb" };
  await store.put("photos/a", [], { metadata });
  const broken = "=?UTF-8?B?/w==?=";
  await put("b", "x", { Metadata: { ...(await call("HeadObject", { Key: "a" })).Metadata, broken } });
  expect((await store.head("photos/b")).metadata).toEqual({ ...metadata, broken });
});

test("ranges and conditions", async () => {
  const { call, put, text } = await startEndpoint();
  const { ETag } = await put("digits", "0123456789");
  const get = (input) => call("GetObject", { Key: "digits", ...input });
  expect(await text("digits", { Range: "bytes=2-4", IfMatch: ETag })).toBe("234");
  expect(await text("digits", { Range: "bytes=-3", IfNoneMatch: '"other"' })).toBe("789");
  const head = await call("HeadObject", { Key: "digits", Range: "bytes=8-20" });
  expect(head).toMatchObject({ ContentLength: 2, ContentRange: "bytes 8-9/10" });
  for (const Range of ["bytes=5-2", "bytes=x"]) expect(await text("digits", { Range })).toBe("0123456789");
  expect(await text("digits", { PartNumber: 1 })).toBe("0123456789");
  expect(await failure(get({ Range: "bytes=10-" }))).toBe("416 InvalidRange");
  expect(await failure(get({ IfMatch: '"other"' }))).toBe("412 PreconditionFailed");
  expect(await failure(get({ IfUnmodifiedSince: new Date(0) }))).toBe("412 PreconditionFailed");
  expect(await failure(get({ IfNoneMatch: ETag }))).toMatch(/^304/);
  expect(await failure(get({ IfModifiedSince: head.LastModified }))).toMatch(/^304/);
  expect(await failure(get({ Key: "absent" }))).toBe("404 NoSuchKey");
});

test("a copy keeps the source's code, keeps or replaces its metadata, and heeds conditions", async () => {
  const { call, bytes, store } = await startEndpoint();
  const body = randomBytes(50_000);
  const { etag } = await store.put("photos/a", body, { code: "rs:6,4", metadata: { from: "a" } });
  const copy = (input) =>
    call("CopyObject", { Key: "b", CopySource: "/photos/a", Metadata: { from: "b" }, ...input });
  expect((await copy({ CopySourceIfMatch: etag })).CopyObjectResult.ETag).toBe(`"${etag}"`);
  expect(await store.head("photos/b")).toMatchObject({ code: "rs:6,4", metadata: { from: "a" } });
  await copy({ Key: "a", MetadataDirective: "REPLACE" });
  expect((await store.head("photos/a")).metadata).toEqual({ from: "b" });
  expect((await bytes("a")).equals(body)).toBe(true);
  expect((await call("GetObjectTagging", { Key: "a" })).TagSet).toEqual([]);

  expect(await failure(copy({ Key: "a" }))).toBe("400 InvalidRequest");
  expect(await failure(copy({ CopySourceIfMatch: '"other"' }))).toBe("412 PreconditionFailed");
  expect(await failure(copy({ CopySourceIfNoneMatch: etag }))).toBe("412 PreconditionFailed");
  expect(await failure(copy({ CopySource: "photos/absent" }))).toBe("404 NoSuchKey");
  expect(await failure(copy({ MetadataDirective: "MERGE" }))).toBe("400 InvalidArgument");
  expect(await failure(copy({ CopySource: "photos/" }))).toBe("400 InvalidArgument");
});

test("a slow copy keeps its client waiting with spaces, and can still fail", async () => {
  const beats = [];
  const after = (ms, callback) =>
    ms === 10_000 ? beats.push(callback) && (() => {}) : systemRuntime.after(ms, callback);
  const { call, put, store, errors } = await startEndpoint({ ...systemRuntime, after });
  const { ETag } = await put("a", "meow");
  const write = store.put.bind(store);
  const slowly =
    (finish) =>
    async (...args) => {
      for (let beat = 0; beat < 3; beat++)
        (await vi.waitUntil(() => beats.shift(), { interval: 1, timeout: 30_000 }))();
      return finish(...args);
    };
  const copy = () => call("CopyObject", { Key: "b", CopySource: "photos/a" });

  store.put = slowly(write);
  expect((await copy()).CopyObjectResult.ETag).toBe(ETag);
  beats.length = 0;
  store.put = slowly(() => Promise.reject(new Error("late")));
  await expect(copy()).rejects.toMatchObject({ name: "InternalError", message: "late" });
  expect(errors).toHaveLength(1);
});

test("a bulk delete reports each key, and a malformed one deletes nothing", async () => {
  const { call, put, raw, keys } = await startEndpoint();
  await put("a", "x");
  const object = "<Object><Key>a</Key></Object>";
  const bodies = [
    `<Delete>${object}`,
    `<Remove>${object}</Remove>`,
    `<Delete>${object.repeat(1001)}</Delete>`,
    "<Delete><Object><Key>a</Key><Key>b</Key></Object></Delete>",
    '<!DOCTYPE Delete [<!ENTITY k "a">]><Delete><Object><Key>&k;</Key></Object></Delete>',
  ];
  for (const body of bodies)
    expect(outcome(await raw("POST", "/photos?delete", { body }))).toBe("400 MalformedXML");
  expect(await keys()).toContain("photos/a");

  const Objects = ["a", "absent", "k".repeat(1000)].map((Key) => ({ Key }));
  const { Deleted, Errors } = await call("DeleteObjects", { Delete: { Objects, Quiet: true } });
  expect([Deleted, Errors]).toMatchObject([undefined, [{ ...Objects[2], Code: "KeyTooLongError" }]]);
  expect(await keys()).toEqual(["photos/"]);
});

test("two lost buckets lose nothing; a third gives 503 and never 404", async () => {
  const { call, put, bytes, lose } = await startEndpoint();
  const body = randomBytes(100_000);
  await put("before", body);
  lose(2, 5);
  await put("during", body);
  for (const key of ["before", "during"]) expect((await bytes(key)).equals(body)).toBe(true);
  lose(1);
  await expect(bytes("before")).rejects.toThrow(/bucket-1 \(it is gone\)/);
  for (const operation of ["GetObject", "ListObjectsV2", "DeleteBucket"]) {
    expect(await failure(call(operation, { Bucket: "absent", Key: "absent" }))).toBe(
      "503 ServiceUnavailable",
    );
  }
});
