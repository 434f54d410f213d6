import { createHash } from "node:crypto";
import { afterAll, expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";

const server = await startTestServer();
const { send } = server;
afterAll(server.close);

const md5 = (data) => createHash("md5").update(data).digest();
const create = async (body) => (await send("POST", "/uploads", { body: JSON.stringify(body) })).json().id;

test("parts in any order and of any size make one object, with S3's ETag", async () => {
  const id = await create({
    key: "joined",
    code: "rs:5,3",
    contentType: "text/plain",
    metadata: { by: "Zoë" },
  });
  await send("PUT", `/uploads/${id}/2`, { body: "world" });
  await send("PUT", `/uploads/${id}/1`, { body: "hello, " });
  expect((await send("GET", `/uploads/${id}`)).json().parts).toMatchObject([
    { part: 1, size: 7 },
    { part: 2, size: 5 },
  ]);

  const etag = `${md5(Buffer.concat([md5("hello, "), md5("world")])).toString("hex")}-2`;
  const completed = await send("POST", `/uploads/${id}/complete`);
  expect(completed.json()).toEqual({ key: "joined", size: 12, etag, code: "rs:5,3" });
  const reply = await send("GET", "/objects/joined");
  expect(reply.text()).toBe("hello, world");
  expect(reply.headers).toMatchObject({ "content-type": "text/plain", "anyk-meta-by": "Zoë" });
});

test("a list of parts chooses among them, and is checked", async () => {
  const id = await create({ key: "chosen" });
  await send("PUT", `/uploads/${id}/1`, { body: "left out" });
  const part = (await send("PUT", `/uploads/${id}/7`, { body: "seven" })).json();
  const complete = (parts) => send("POST", `/uploads/${id}/complete`, { body: JSON.stringify({ parts }) });
  expect((await complete([{ part: 7, etag: "0" }])).json().code).toBe("invalid-part");
  expect((await complete([part])).json().size).toBe(5);
});

test("an aborted upload is gone", async () => {
  const id = await create({ key: "dropped" });
  expect((await send("DELETE", `/uploads/${id}`)).status).toBe(204);
  expect((await send("PUT", `/uploads/${id}/1`, { body: "x" })).json().code).toBe("no-such-upload");
});

const id = await create({ key: "untouched" });
const huge = " ".repeat(1024 * 1024 + 1);

test.each([
  ["POST /uploads", { body: "{key:" }, "invalid-request", /not JSON/],
  ["POST /uploads", { body: Buffer.from('{"key":"\xff"}', "latin1") }, "invalid-request", /UTF-8/],
  ["POST /uploads", {}, "invalid-request", /body.key.*expected string/],
  ["POST /uploads", { body: '{"key":"a","cod":"b:4"}' }, "invalid-request", /"cod"/],
  ["POST /uploads", { body: '{"key":"\\ud800"}' }, "invalid-key", /UTF-8/],
  ["POST /uploads", { body: '{"key":"a","contentType":"a\\r\\nb: c"}' }, "invalid-metadata", /control/],
  ["POST /uploads", { body: huge }, "too-large", /1048576/],
  ["POST /uploads", { body: huge, headers: { "transfer-encoding": "chunked" } }, "too-large", /1048576/],
  ["PUT /uploads/ID/0", {}, "invalid-part", /from 1/],
  ["PUT /uploads/ID/10001", {}, "invalid-part", /10000/],
  ["PUT /uploads/ID/1e1", {}, "invalid-part", /"1e1"/],
  [
    "PUT /uploads/ID/1",
    { headers: { "content-md5": md5("x").toString("base64") } },
    "checksum-mismatch",
    /MD5/,
  ],
  ["POST /uploads/ID/complete", {}, "invalid-part", /at least one/],
  [
    "POST /uploads/ID/complete",
    { headers: { "if-none-match": "x" } },
    "unsupported-condition",
    /can only be/,
  ],
  ["GET /uploads/..%2Fanyk.json", {}, "no-such-upload", /anyk.json/],
])("bad input %#: %s", async (line, sent, code, cause) => {
  const [method, path] = line.replace("ID", id).split(" ");
  expect((await send(method, path, sent)).json()).toMatchObject({
    code,
    detail: expect.stringMatching(cause),
  });
  expect((await server.store.uploads.describe(id)).parts).toEqual([]);
});
