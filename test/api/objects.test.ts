import { createHash, randomBytes } from "node:crypto";
import { afterAll, describe, expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";

const server = await startTestServer();
const { send } = server;
afterAll(server.close);

const bytes = randomBytes(100_000);
const md5 = (data) => createHash("md5").update(data).digest();
const etag = md5(bytes).toString("hex");
const asHeader = (text) => Buffer.from(text).toString("latin1");
await send("PUT", "/objects/kept", { body: bytes });

test("an object comes back with its headers, and cannot run as the server's origin", async () => {
  const kept = {
    "content-type": "text/html",
    "content-disposition": 'inline; filename="日本.html"',
    "anyk-meta-author": "Zoë 🙂",
  };
  const headers = Object.fromEntries(Object.entries(kept).map(([name, text]) => [name, asHeader(text)]));
  // node:http would garble the Content-Disposition on its way out.
  const put = await fetch(`${server.url}/objects/page?code=rs:6,4`, { method: "PUT", body: bytes, headers });
  expect(await put.json()).toEqual({ key: "page", size: 100_000, etag, code: "rs:6,4" });
  for (const method of ["GET", "HEAD"]) {
    const reply = await send(method, "/objects/page?scheme=race");
    expect(reply.body.equals(method === "GET" ? bytes : Buffer.alloc(0))).toBe(true);
    expect(reply.headers).toMatchObject({
      ...kept,
      etag: `"${etag}"`,
      "content-length": "100000",
      "anyk-size": "100000",
      "anyk-code": "rs:6,4",
      "anyk-scheme": "race",
      "content-security-policy": "sandbox",
      "x-content-type-options": "nosniff",
    });
  }
});

test.each([
  ["..", ".."],
  ["a/../b", "a/../b"],
  ["%2e%2e/c", "../c"],
  ["a//b/", "a//b/"],
  ["%2541", "%41"],
  ["a+b%20c", "a+b c"],
  ["%3F%23%00%0A", "?#\0\n"],
])("the path %s is the key %j", async (path, key) => {
  expect((await send("PUT", `/objects/${path}`, { body: path })).json().key).toBe(key);
  expect((await server.store.head(key)).size).toBe(path.length);
  expect((await send("GET", `/objects/${path}`)).text()).toBe(path);
});

test("ranges and conditions", async () => {
  const get = (headers) => send("GET", "/objects/kept", { headers });
  const part = await get({ range: "bytes=-10", "if-match": `"${etag}"` });
  expect([part.status, part.headers["content-range"]]).toEqual([206, "bytes 99990-99999/100000"]);
  expect(part.body).toEqual(bytes.subarray(-10));
  const outside = await get({ range: "bytes=100000-" });
  expect([outside.status, outside.headers["content-range"]]).toEqual([416, "bytes */100000"]);
  expect(await get({ "if-none-match": `"${etag}"` })).toMatchObject({
    status: 304,
    headers: { etag: `"${etag}"` },
  });
  expect((await get({ "if-match": '"other"' })).json().code).toBe("precondition-failed");
});

test("an empty object round-trips, and a delete succeeds twice", async () => {
  await send("PUT", "/objects/empty");
  expect(await send("GET", "/objects/empty")).toMatchObject({
    status: 200,
    headers: { "content-length": "0" },
  });
  expect((await send("DELETE", "/objects/empty")).status).toBe(204);
  expect((await send("DELETE", "/objects/empty")).status).toBe(204);
  expect((await send("GET", "/objects/empty")).json()).toMatchObject({ status: 404, code: "no-such-key" });
});

test("what takes GET takes HEAD", async () => {
  const [head, refused] = [await server.send("HEAD", "/health"), await server.send("PUT", "/health")];
  expect([head.status, head.text(), refused.headers.allow]).toEqual([200, "", "GET, HEAD"]);
});

test("a listing pages, and folds at the delimiter", async () => {
  for (const key of ["l%20s/a", "l%20s/b/1", "l%20s/b/2", "l%20s/c"]) await send("PUT", `/objects/${key}`);
  const list = async (more) => (await send("GET", `/objects?prefix=l+s/&delimiter=/&limit=2&${more}`)).json();
  const first = await list("after=");
  expect(first).toMatchObject({ objects: [{ key: "l s/a", size: 0 }], prefixes: ["l s/b/"] });
  const second = await list(`after=${encodeURIComponent(first.next)}`);
  expect(second).toEqual({ objects: [expect.objectContaining({ key: "l s/c" })], prefixes: [] });
});

test("a listing has metadata only on request", async () => {
  await send("PUT", "/objects/tagged", { headers: { "anyk-meta-mtime": "1.5" } });
  const list = async (value) => (await send("GET", `/objects?prefix=tagged&metadata=${value}`)).json();
  expect((await list("true")).objects[0].metadata).toEqual({ mtime: "1.5" });
  expect((await list("false")).objects[0]).not.toHaveProperty("metadata");
  expect(await list("yes")).toMatchObject({ code: "invalid-request" });
});

describe("bad input names its cause and changes nothing", () => {
  const wrongMd5 = md5("other").toString("base64");
  test.each([
    ["PUT /objects/", {}, 400, "invalid-key", /empty/],
    ["PUT /objects/100%", {}, 400, "invalid-key", /%25/],
    ["PUT /objects/%ff", {}, 400, "invalid-key", /UTF-8/],
    [`PUT /objects/${"k".repeat(1001)}`, {}, 400, "invalid-key", /1000/],
    ["PUT /objects/kept?code=b:3", {}, 400, "invalid-code", /b:4/],
    ["PUT /objects/kept?code=rs:9,6", {}, 400, "invalid-code", /9 buckets/],
    ["PUT /objects/kept?cod=b:4", {}, 400, "invalid-request", /"cod".*takes code/],
    ["PUT /objects/kept?code=b:4&code=b:5", {}, 400, "invalid-request", /twice/],
    ["PUT /objects/kept", { "if-none-match": '"x"' }, 400, "unsupported-condition", /can only be \*/],
    ["PUT /objects/kept", { "if-none-match": "*" }, 412, "precondition-failed", /already/],
    ["PUT /objects/kept", { "if-match": "" }, 412, "precondition-failed", /ETag/],
    [
      "PUT /objects/kept",
      { "if-unmodified-since": "x" },
      400,
      "unsupported-condition",
      /if-unmodified-since/,
    ],
    ["PUT /objects/kept", { "content-range": "bytes 0-2/9" }, 400, "unsupported-condition", /content-range/],
    ["PUT /objects/kept", { "content-md5": wrongMd5 }, 400, "checksum-mismatch", /MD5/],
    ["PUT /objects/kept", { "content-digest": "sha-256=:AAAA:" }, 400, "checksum-mismatch", /SHA-256/],
    ["PUT /objects/kept", { "content-digest": "crc32c=:AAAA:" }, 400, "invalid-request", /sha-256/],
    ["PUT /objects/kept", { "transfer-encoding": "gzip, chunked" }, 400, "invalid-request", /gzip/],
    ["PUT /objects/kept", { "content-md5": etag }, 400, "invalid-request", /base64/],
    ["PUT /objects/kept", { "anyk-meta-a": "x".repeat(20_000) }, 400, "invalid-metadata", /8192/],
    ["PUT /objects/kept", { "anyk-meta-a": "caf\xe9" }, 400, "invalid-metadata", /UTF-8/],
    ["DELETE /objects/kept", { "if-match": '"x"' }, 412, "precondition-failed", /ETag/],
    ["GET /objects/kept?scheme=fast", {}, 400, "invalid-request", /any-k/],
    ["GET /objects?limit=-1", {}, 400, "invalid-request", /limit/],
    ["GET /objects?limit=1001", {}, 400, "invalid-request", /1000/],
    ["POST /objects/kept", {}, 405, "method-not-allowed", /GET, HEAD, PUT, DELETE/],
    ["GET /object/kept", {}, 404, "no-such-route", /openapi/],
  ])("%#: %s %j", async (line, headers, status, code, cause) => {
    const [method, path] = line.split(" ");
    const reply = await send(method, path, { headers, body: method === "PUT" ? "new" : undefined });
    expect([reply.status, reply.headers["content-type"]]).toEqual([status, "application/problem+json"]);
    expect(reply.json()).toMatchObject({ status, code, detail: expect.stringMatching(cause) });
    expect((await server.store.head("kept")).etag).toBe(etag);
  });
});

test("a write during an outage says which code it wanted", async ({ onTestFinished }) => {
  const degraded = await startTestServer();
  onTestFinished(degraded.close);
  await degraded.lose(1, 2);
  const stored = await degraded.client.put("a", bytes);
  expect(stored).toMatchObject({ code: "rs:4,2", wantedCode: "b:6" });
  expect(await degraded.client.stat("a")).toMatchObject({ code: "rs:4,2", wantedCode: "b:6" });
});

test.each([256, 512])("a body with its sha-%i Content-Digest is stored", async (bits) => {
  const digest = `sha-${bits}=:${createHash(`sha${bits}`).update("new").digest("base64")}:`;
  const reply = await send("PUT", "/objects/digested", {
    headers: { "content-digest": digest },
    body: "new",
  });
  expect(reply.json()).toMatchObject({ size: 3 });
});

test("a content header with a tab in it comes back as it went", async () => {
  const headers = { "content-type": "text/plain;\tcharset=utf-8" };
  await send("PUT", "/objects/tabbed", { headers, body: "new" });
  expect((await send("GET", "/objects/tabbed")).headers).toMatchObject(headers);
});
