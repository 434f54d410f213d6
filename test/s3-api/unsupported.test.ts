import * as sdk from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { OPERATIONS } from "../../shared/s3-api/operations.ts";
import { failure, outcome, startEndpoint } from "./rig.ts";

const SUPPORTED = OPERATIONS.map(({ name }) => name);

/** `photos/cat` and an empty bucket, and a check that nothing has touched them. */
async function watched() {
  const endpoint = await startEndpoint();
  await endpoint.put("cat", "meow");
  await endpoint.call("CreateBucket", { Bucket: "empty" });
  const before = await endpoint.store.list();
  return { ...endpoint, expectUntouched: async () => expect(await endpoint.store.list()).toEqual(before) };
}

test("every other operation that the SDK knows answers NotImplemented", async () => {
  const { client, call, expectUntouched } = await watched();
  const onlyLoopback = (next) => (args) => {
    expect(args.request.hostname).toBe("127.0.0.1");
    return next(args);
  };
  client.middlewareStack.add(onlyLoopback, { step: "finalizeRequest" });
  const others = Object.keys(sdk)
    .flatMap((name) => /^(\w+)Command$/.exec(name)?.[1] ?? [])
    // WriteGetObjectResponse goes to a host of its own.
    .filter((name) => !SUPPORTED.includes(name) && name !== "WriteGetObjectResponse");
  expect(others.length).toBeGreaterThan(40);
  const input = {
    Key: "cat",
    Id: "1",
    RenameSource: "photos/cat",
    AnnotationName: "a",
    AnnotationPayload: "x",
  };
  for (const name of others) {
    const Bucket = name.startsWith("DeleteBucket") ? "empty" : "photos";
    expect(await failure(call(name, { ...input, Bucket })), name).toBe("501 NotImplemented");
  }
  await expectUntouched();
});

test("so does every option that is not supported", async () => {
  const { call, expectUntouched } = await watched();
  const creating = [
    { ACL: "public-read" },
    { GrantRead: "id=somebody" },
    { StorageClass: "GLACIER" },
    { ServerSideEncryption: "aws:kms" },
    { ServerSideEncryption: "AES256" },
    { SSECustomerAlgorithm: "AES256", SSECustomerKey: "k".repeat(32) },
    { ObjectLockMode: "COMPLIANCE" },
    { WebsiteRedirectLocation: "/dog" },
  ];
  const bulk = (fields) => ({ Delete: { Objects: [{ Key: "cat" }, { Key: "dog", ...fields }] } });
  const options = {
    PutObject: [...creating, { WriteOffsetBytes: 4 }],
    CopyObject: creating,
    CreateMultipartUpload: creating,
    GetObject: [{ SSECustomerAlgorithm: "AES256", SSECustomerKey: "k".repeat(32) }],
    DeleteObject: [{ IfMatchSize: 1 }],
    DeleteObjects: [bulk({ Size: 1 })],
    CreateBucket: [{ ObjectLockEnabledForBucket: true }],
    PutObjectAcl: [{ ACL: "public-read" }, { GrantRead: "id=somebody" }],
  };
  const input = { Key: "cat", Body: "woof", CopySource: "photos/cat", UploadId: "1" };
  for (const [name, cases] of Object.entries(options)) {
    for (const option of cases) {
      expect(await failure(call(name, { ...input, ...option })), `${name} ${JSON.stringify(option)}`).toBe(
        "501 NotImplemented",
      );
    }
  }
  await expectUntouched();
});

test("nothing passes for a plain PUT or DELETE", async () => {
  const { raw, expectUntouched } = await watched();
  for (const [method, target, headers] of [
    ["PUT", "/photos/cat?partNumber=1"],
    ["PUT", "/photos/cat?uploads"],
    ["PUT", "/photos/cat?__proto__"],
    ["PUT", "/photos/cat?x-id=CopyObject"],
    ["PUT", "/photos/cat?x-amz-grant-read=a"],
    ["PUT", "/photos/cat", { "content-range": "bytes 0-3/8" }],
    ["PUT", "/photos/cat", { "x-amz-copy-source-range": "bytes=0-1" }],
    ["PUT", "/photos/cat", { "x-amz-not-yet-invented": "1" }],
    ["PUT", "/photos/cat", { "x-amz-content-sha256": "STREAMING-AWS4-ECDSA-P256-SHA256-PAYLOAD" }],
    ["PUT", "/photos/cat", { "if-unmodified-since": "Thu, 01 Jan 1970 00:00:00 GMT" }],
    ["DELETE", "/photos/cat?uploadid=1"],
    ["DELETE", "/empty/?x-id=DeleteObject"],
  ]) {
    expect(outcome(await raw(method, target, { headers })), `${method} ${target}`).toBe("501 NotImplemented");
  }
  expect(outcome(await raw("PATCH", "/photos/cat"))).toBe("405 MethodNotAllowed");
  const theirs = { headers: { "x-amz-expected-bucket-owner": "123456789012" } };
  expect(outcome(await raw("DELETE", "/photos/cat", theirs))).toBe("403 AccessDenied");
  expect(outcome(await raw("DELETE", "/photos/cat?uploadId="))).toBe("404 NoSuchUpload");
  expect(outcome(await raw("PUT", "/photos/cat?uploadId=1"))).toBe("400 InvalidArgument");
  const copy = { headers: { "x-amz-copy-source": "photos/cat" }, body: "woof" };
  expect(outcome(await raw("PUT", "/photos/dog", copy))).toBe("400 MaxMessageLengthExceeded");
  await expectUntouched();
});

test("an option that asks for what anyk does anyway is accepted", async () => {
  const { put, text } = await startEndpoint();
  await put("cat", "meow", { ACL: "private", StorageClass: "STANDARD" });
  expect(await text("cat")).toBe("meow");
});

test("so are the harmless things that SDKs and pages add", async () => {
  const { raw } = await startEndpoint();
  const headers = {
    expect: "",
    "x-amz-acl": "",
    "x-amz-api-version": "2006-03-01",
    "x-amz-checksum-mode": "enabled",
    "x-amz-request-payer": "requester",
    "x-amz-storage-class": "standard",
    "x-amz-te": "append-md5",
    "x-amz-user-agent": "aws-sdk-rust/1",
  };
  expect(outcome(await raw("PUT", "/photos/cat?x-trace=1", { headers, body: "meow" }))).toBe("200");
  const reading = { headers: { ...headers, "x-amz-optional-object-attributes": "RestoreStatus" } };
  expect((await raw("GET", "/photos/cat?t=1700000000", reading)).text()).toBe("meow");
  expect(outcome(await raw("DELETE", "/photos/cat", { headers }))).toBe("204");
});
