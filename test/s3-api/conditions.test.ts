import { expect, test } from "vitest";
import { failure, outcome, startEndpoint } from "./rig.ts";

const WRITES = {
  PutObject: ({ put }, condition) => put("a", "new", condition),
  async CopyObject({ call, put }, condition) {
    await put("source", "new");
    return call("CopyObject", { Key: "a", CopySource: "photos/source", ...condition });
  },
  async CompleteMultipartUpload({ call }, condition) {
    const { UploadId } = await call("CreateMultipartUpload", { Key: "a" });
    const { ETag } = await call("UploadPart", { Key: "a", UploadId, PartNumber: 1, Body: "new" });
    const MultipartUpload = { Parts: [{ PartNumber: 1, ETag }] };
    return call("CompleteMultipartUpload", { Key: "a", UploadId, MultipartUpload, ...condition });
  },
};

test.each(Object.keys(WRITES))("%s honours its conditions, with S3's codes", async (name) => {
  const endpoint = await startEndpoint();
  const write = (condition) => WRITES[name](endpoint, condition);
  expect(await failure(write({ IfMatch: '"0"' }))).toBe("404 NoSuchKey");
  await write({ IfNoneMatch: "*" });
  const { ETag } = await endpoint.put("a", "old");
  expect(await failure(write({ IfNoneMatch: "*" }))).toBe("412 PreconditionFailed");
  expect(await failure(write({ IfMatch: '"0"' }))).toBe("412 PreconditionFailed");
  expect(await failure(write({ IfNoneMatch: ETag }))).toBe("501 NotImplemented");
  expect(await endpoint.text("a")).toBe("old");
  await write({ IfMatch: ETag });
  expect(await endpoint.text("a")).toBe("new");
});

test("so do the deletes", async () => {
  const { call, put, keys } = await startEndpoint();
  const [{ ETag }] = await Promise.all(["a", "b", "c"].map((key) => put(key, "x")));
  expect(await failure(call("DeleteObject", { Key: "a", IfMatch: '"0"' }))).toBe("412 PreconditionFailed");
  await call("DeleteObject", { Key: "a", IfMatch: "*" });
  const Objects = [
    { Key: "a", ETag },
    { Key: "b", ETag: '"0"' },
    { Key: "c", ETag },
  ];
  const { Errors } = await call("DeleteObjects", { Delete: { Objects } });
  expect(Errors.map(({ Code }) => Code)).toEqual(["NoSuchKey", "PreconditionFailed"]);
  expect(await keys()).toEqual(["photos/", "photos/b"]);
});

test("of racing creators exactly one wins, with two buckets lost", async () => {
  const { put, text, lose } = await startEndpoint();
  lose(3, 4);
  const create = (name) =>
    put("lock", name, { IfNoneMatch: "*" }).then(
      () => name,
      (error) => error.name,
    );
  const outcomes = await Promise.all([..."abcd"].map(create));
  expect(outcomes.filter((name) => name !== "PreconditionFailed")).toEqual([await text("lock")]);
});

test("an SDK's retry of a write that won is not told that it lost", async () => {
  const { raw } = await startEndpoint();
  const attempt = async (id) =>
    outcome(
      await raw("PUT", "/photos/lock", {
        body: "x",
        headers: { "if-none-match": "*", "amz-sdk-invocation-id": id },
      }),
    );
  expect([await attempt("1"), await attempt("1"), await attempt("2")]).toEqual([
    "200",
    "200",
    "412 PreconditionFailed",
  ]);
});

test("on format 1, only what takes a swap names the upgrade", async () => {
  const { call, put, text, store, errors } = await startEndpoint(undefined, { format: 1 });
  await put("a", "meow", { Tagging: "k=v" });
  await call("CopyObject", { Key: "b", CopySource: "photos/a" });
  expect(await text("b")).toBe("meow");
  const upgrade = "anyk layout";
  await expect(put("c", "x", { IfNoneMatch: "*" })).rejects.toMatchObject({
    name: "NotImplemented",
    message: expect.stringContaining(upgrade),
  });
  await expect(call("DeleteObjectTagging", { Key: "a" })).rejects.toThrow(upgrade);
  await expect(store.copy("photos/a", "photos/c", { move: true })).rejects.toThrow(upgrade);
  await call("DeleteObjects", { Delete: { Objects: [{ Key: "a" }, { Key: "b" }] } });
  await call("DeleteBucket");
  expect(errors).toEqual([]);
});
