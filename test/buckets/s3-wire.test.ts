/** What goes over the socket, seen by a server that the test scripts. */
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { S3Bucket } from "../../shared/buckets/s3.ts";
import { call, readRange } from "./contract.ts";

async function serve(respond, options = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    request.resume().on("end", () => respond(response, requests));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  return { requests, bucket: new S3Bucket({ name: "a", zone: "a", bucket: "bucket", endpoint, ...options }) };
}

const hello = (response) => response.setHeader("etag", '"tag"').end("hello");

test("sends the name as it is, the tag unquoted, and no Expect or checksum", async () => {
  const { bucket, requests } = await serve(hello);
  const { tag } = await bucket.get("r/../a//b+c d", call);
  await bucket.put("r/a", [new Uint8Array(3 * 2 ** 20)], { ...call, ifTag: tag });
  expect(requests[0].url.split("?")[0]).toBe("/bucket/r/../a//b%2Bc%20d");
  expect(requests[1].headers["if-match"]).toBe("tag");
  expect(requests[1].headers["x-amz-content-sha256"]).toMatch(/^[0-9a-f]{64}$/);
  expect(Object.keys(requests[1].headers).filter((name) => /expect|checksum/.test(name))).toEqual([]);
});

test("a known copy is confirmed without its body, by the SDK and past it", async () => {
  const { bucket, requests } = await serve((response) => response.writeHead(304).end());
  const known = { bytes: Buffer.from("hello"), tag: "tag" };
  for (const _ of [1, 2]) expect(await bucket.get("r/a", { ...call, known })).toBe(known);
  expect(requests.map(({ headers }) => [headers["if-none-match"], "amz-sdk-request" in headers])).toEqual([
    ['"tag"', true],
    ['"tag"', false],
  ]);
  await expect(bucket.get("r/a", call)).rejects.toThrow("304");
});

test("in a sandbox the SDK makes no GET until an answer is unusual", async () => {
  const respond = (response, { length }) => (length === 2 ? response.writeHead(403).end() : hello(response));
  const { bucket, requests } = await serve(respond, { sandboxed: true, region: "us-east-1" });
  expect([await bucket.size("r/a", call), await bucket.size("r/a", call)]).toEqual([5, 5]);
  expect(requests.map(({ headers }) => "amz-sdk-request" in headers)).toEqual([false, false, true]);
});

test("keeps its connection from call to call, until it is closed", async () => {
  const { bucket, requests } = await serve(hello);
  await bucket.get("r/a", call);
  await readRange(bucket, "r/a", 0, 5);
  await bucket.size("r/a", call);
  await bucket.get("r/a", call);
  expect(new Set(requests.map(({ socket }) => socket)).size).toBe(1);
  bucket.close();
  await once(requests[0].socket, "close");
});

test("has more requests under way than the SDK's pool would", async () => {
  const waiting = [];
  const { bucket } = await serve((response) => waiting.push(response) === 60 && waiting.forEach(hello));
  const sizes = await Promise.all(Array.from({ length: 60 }, () => bucket.size("r/a", call)));
  expect(new Set(sizes)).toEqual(new Set([5]));
});

test.each(["headers", "body"])("a signal ends the wait for the %s, and frees the socket", async (stage) => {
  const controller = new AbortController();
  const stop = () => controller.abort(new Error("stop"));
  const { bucket, requests } = await serve((response) =>
    stage === "headers" ? stop() : response.setHeader("content-length", 9).write("part"),
  );
  await expect(bucket.read("s/a", { start: 0, end: 9 }, stop, controller)).rejects.toThrow("stop");
  await vi.waitUntil(() => requests[0].socket.destroyed, { timeout: 30_000 });
});

test("a connection that drops in the body is a fault", async () => {
  const { bucket } = await serve((response) =>
    response.setHeader("content-length", 9).write("part", () => response.socket.end()),
  );
  await expect(bucket.get("r/a", call)).rejects.toThrow("cut short");
});

test("signs with injected credentials, and does not wait for them past its signal", async () => {
  const credentials = async () => ({ accessKeyId: "injected", secretAccessKey: "test" });
  const { bucket, requests } = await serve(hello, { credentials, region: "eu-west-1" });
  await bucket.get("r/a", call);
  expect(requests[0].headers.authorization).toMatch(/Credential=injected\/\d+\/eu-west-1\//);

  const stuck = await serve(hello, { credentials: () => new Promise(() => {}) });
  await expect(stuck.bucket.get("r/a", { signal: AbortSignal.timeout(10) })).rejects.toThrow("timeout");
});

test("a named profile outranks the environment's keys", async () => {
  const folder = mkdtempSync(join(tmpdir(), "anyk-profile-"));
  writeFileSync(join(folder, "keys"), "[lab]\naws_access_key_id = lab-key\naws_secret_access_key = test\n");
  vi.stubEnv("AWS_SHARED_CREDENTIALS_FILE", join(folder, "keys"));
  vi.stubEnv("AWS_CONFIG_FILE", join(folder, "none"));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
  const { bucket, requests } = await serve(hello, { profile: "lab", region: "us-east-1" });
  await bucket.get("r/a", call);
  expect(requests[0].headers.authorization).toContain("Credential=lab-key/");
});

describe("a GET after the first", () => {
  const KEY = "r/../a//b+c d!'()*é%2F?#";
  const bySdk = ({ headers }) => "amz-sdk-invocation-id" in headers;
  const refuse = (response, status, code) =>
    response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`);

  test("goes where the SDK would send it, signed with the credentials of the moment", async () => {
    let renewals = 0;
    const credentials = async () => ({
      accessKeyId: `key-${++renewals}`,
      secretAccessKey: "test",
      sessionToken: "token",
      expiration: new Date(),
    });
    const { bucket, requests } = await serve(hello, { credentials, region: "eu-west-1", prefix: "p/" });
    await bucket.get(KEY, call);
    expect(String(await readRange(bucket, KEY, 1, 3))).toBe("el");
    expect(requests.map(bySdk)).toEqual([true, false]);
    expect(requests[1].url).toBe(requests[0].url.split("?")[0]);
    expect(requests[1].headers).toMatchObject({ range: "bytes=1-2", "x-amz-security-token": "token" });
    expect(requests[1].headers.authorization).toMatch(
      RegExp(`Credential=key-${renewals}/\\d+/eu-west-1/s3/`),
    );
  });

  test("finds an object absent in one request, and leaves any other refusal to the SDK", async () => {
    let code = "NoSuchKey";
    const { bucket, requests } = await serve((response) => refuse(response, 404, code));
    expect([await bucket.get("r/a", call), await bucket.get("r/a", call)]).toEqual([undefined, undefined]);
    code = "NoSuchBucket";
    await expect(bucket.get("r/a", call)).rejects.toThrow("HTTP 404 NoSuchBucket");
    expect(requests.map(bySdk)).toEqual([true, false, false, true]);
  });

  const NO_KEY = "<Error><Code>NoSuchKey</Code></Error>";
  test.each([
    ["a page that quotes NoSuchKey", 404, `<html><body>${NO_KEY}</body></html>`, "HTTP 404"],
    ["NoSuchKey from a server that is failing", 500, NO_KEY, "HTTP 500"],
    ["a part that does not say which", 206, "llo", "HTTP 206 without a Content-Range"],
    ["no content", 204, "", "HTTP 204 without a Content-Range"],
  ])("takes %s for a fault, as the first does", async (_, status, body, message) => {
    const { bucket } = await serve((response, requests) =>
      requests.at(-1).url.includes("odd") ? response.writeHead(status).end(body) : hello(response),
    );
    await expect(readRange(bucket, "s/odd", 2, 5)).rejects.toThrow(message);
    await bucket.get("r/a", call);
    await expect(readRange(bucket, "s/odd", 2, 5)).rejects.toThrow(message);
  });

  test("keeps the SDK's correction of the clock", async () => {
    const { bucket, requests } = await serve((response) =>
      hello(response.setHeader("date", "Tue, 01 Jun 2100 12:00:00 GMT")),
    );
    await bucket.get("r/a", call);
    await bucket.get("r/a", call);
    expect(requests[1].headers["x-amz-date"]).toMatch(/^21000601/);
  });

  test("ends at its signal, and frees the socket", async () => {
    const controller = new AbortController();
    const { bucket, requests } = await serve((response, { length }) =>
      length === 1 ? hello(response) : controller.abort(new Error("stop")),
    );
    await bucket.get("r/a", call);
    await expect(bucket.get("r/a", controller)).rejects.toThrow("stop");
    await vi.waitUntil(() => requests[1].socket.destroyed, { timeout: 30_000 });
  });

  test("tries again on a new connection when all the idle ones were closed meanwhile", async () => {
    let dead = [];
    const { bucket, requests } = await serve((response) =>
      dead.includes(response.socket) ? response.destroy() : hello(response),
    );
    await Promise.all(Array.from({ length: 8 }, () => bucket.get("r/a", call)));
    dead = requests.splice(0).map(({ socket }) => socket);
    expect(await bucket.size("r/a", call)).toBe(5);
    expect(requests).toHaveLength(2);
  });
});

test("the time is the Date header's, also of an answer that the object is absent", async () => {
  const date = new Date("2031-05-04T03:02:01Z");
  const { bucket } = await serve((response) =>
    response.writeHead(404, { date: date.toUTCString() }).end("<Error><Code>NoSuchKey</Code></Error>"),
  );
  expect(await bucket.time(call)).toBeCloseTo(date.getTime(), -5);
});
