import { execFileSync } from "node:child_process";
import { hash, randomBytes } from "node:crypto";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { buffer } from "node:stream/consumers";
import { afterAll, expect, test, vi } from "vitest";
import { bufferedHandler, streamingHandler } from "../../functions/gateway.ts";
import { bundle } from "../../infra/bundle.ts";
import { ADMIN_ROUTES } from "../../shared/api/routes.ts";
import { LIMITS } from "../../shared/limits.ts";
import { localConfig } from "../../shared/store/config.ts";

/** As in Lambda's runtime, the status and headers leave only with the first write. */
vi.stubGlobal("awslambda", {
  streamifyResponse: (handler) => handler,
  HttpResponseStream: {
    from(stream, prelude) {
      const write = stream.write.bind(stream);
      stream.write = (...args) => Object.assign(stream, { prelude }) && write(...args);
      return stream;
    },
  },
});
const folder = await mkdtemp(join(tmpdir(), "anyk-functions-"));
afterAll(() => rm(folder, { recursive: true }));
const CONFIG = JSON.stringify(localConfig(folder));
vi.stubEnv("ANYK_CONFIG", CONFIG);

const { handler: read } = await import("../../functions/read.ts");
const { handler: write } = await import("../../functions/write.ts");
const { handler: admin } = await import("../../functions/admin.ts");
const context = { getRemainingTimeInMillis: () => 60_000 };
const event = (httpMethod, path, more = {}) => ({ httpMethod, path, headers: null, body: null, ...more });
const only = (handle) => [{ method: "GET", path: "/", load: async () => ({ operation: {}, handle }) }];

async function streamed(request) {
  const stream = new PassThrough();
  const [body] = await Promise.all([buffer(stream), read(request, stream, context)]);
  return { ...stream.prelude, body };
}

test("what the write function stores, the read function streams", async () => {
  const [bytes, path] = [randomBytes(50_000), "/objects/a//../%2541"];
  const stored = await write(
    event("PUT", path, {
      body: bytes.toString("base64"),
      isBase64Encoded: true,
      multiValueHeaders: { "Anyk-Meta-Who": ["Zoë"] },
      multiValueQueryStringParameters: { code: ["rs:6,4"] },
    }),
    context,
  );
  expect(JSON.parse(stored.body)).toMatchObject({ key: "a//../%41", size: 50_000, code: "rs:6,4" });

  const reply = await streamed(event("GET", path, { queryStringParameters: { "X-Amz-Expires": "60" } }));
  expect(reply).toMatchObject({ statusCode: 200, headers: { "anyk-meta-who": "=?UTF-8?B?Wm/Dqw==?=" } });
  expect(reply.body.equals(bytes)).toBe(true);
});

test("a response with no body keeps its status and headers", async () => {
  await write(event("PUT", "/objects/empty+%26"), context);
  expect(await streamed(event("GET", "/objects/empty+%26"))).toMatchObject({ headers: { "anyk-size": "0" } });
  expect(await streamed(event("HEAD", "/objects/absent"))).toMatchObject({
    statusCode: 404,
    body: Buffer.alloc(0),
  });
  const listing = await streamed(event("GET", "/objects", { queryStringParameters: { prefix: "empty+&" } }));
  expect(JSON.parse(listing.body).objects).toHaveLength(1);
});

test("each function serves only its own role", async () => {
  expect(JSON.parse((await admin(event("GET", "/health"), context)).body).status).toBe("ok");
  expect((await admin(event("PUT", "/objects/a"), context)).statusCode).toBe(404);
  expect((await streamed(event("DELETE", "/objects/a"))).statusCode).toBe(405);
});

test("only the route that the gateway authorised is served, whatever a base path makes of the path", async () => {
  const path = "/objects/links/private";
  await write(event("PUT", path, { body: "secret" }), context);
  expect(String((await streamed(event("GET", path, { resource: "/objects/{key+}" }))).body)).toBe("secret");
  const { statusCode, body } = await streamed(event("GET", path, { resource: "/links/{key+}" }));
  expect([statusCode, JSON.parse(body).detail]).toEqual([400, expect.stringContaining("no base path")]);
});

test("a body that fails midway fails the invocation, and neither ends nor destroys the stream", async () => {
  async function* failing() {
    yield Buffer.from("start");
    throw new Error("stripe 2 is lost");
  }
  const handler = streamingHandler(only(async () => ({ status: 200, headers: {}, body: failing() })));
  const stream = new PassThrough();
  await expect(handler(event("GET", "/"), stream, context)).rejects.toThrow("stripe 2 is lost");
  expect([stream.writableEnded, stream.destroyed]).toEqual([false, false]);
});

test("a function that runs out of time says so", async () => {
  const handler = bufferedHandler(only(() => new Promise(() => {})));
  expect((await handler(event("GET", "/"), { getRemainingTimeInMillis: () => 510 })).statusCode).toBe(504);
});

test("a store that fails to open is named, and tried again", async () => {
  const handler = bufferedHandler(ADMIN_ROUTES);
  vi.stubEnv("ANYK_CONFIG", "{");
  const { body } = await handler(event("GET", "/health"), context);
  expect(JSON.parse(body)).toMatchObject({ status: 500, detail: expect.stringContaining("ANYK_CONFIG") });
  vi.stubEnv("ANYK_CONFIG", CONFIG);
  expect((await handler(event("GET", "/health"), context)).statusCode).toBe(200);
});

test.each([
  [0, 200],
  [1, 413],
])("a GET %i bytes past the streaming limit gets %i, before any byte", async (excess, statusCode) => {
  const headers = { "content-length": String(LIMITS.lambdaStreamBytes + excess) };
  const signals = [];
  const handler = streamingHandler(
    only(async ({ request }) => {
      signals.push(request.signal);
      return { status: 200, headers, body: Buffer.from("bytes") };
    }),
  );
  const stream = new PassThrough();
  const [body] = await Promise.all([buffer(stream), handler(event("GET", "/"), stream, context)]);
  expect([stream.prelude.statusCode, signals[0].aborted]).toEqual([statusCode, excess > 0]);
  expect(String(body)).toMatch(excess > 0 ? /ask for ranges/ : /^bytes$/);
});

test("the read function bundles no other role's routes, and starts with no code and no AWS client", () => {
  const { outputs } = bundle("functions/read.ts", join(folder, "bundle"));
  const inputsOf = (paths) => paths.flatMap((path) => Object.keys(outputs[path]?.inputs ?? {}));
  const all = inputsOf(Object.keys(outputs));
  expect(all).toContain("shared/codes/regenerating/msr.ts");
  expect(all.filter((path) => /api\/(schemas|.*(openapi|put-object|health))|locales\/fr/.test(path))).toEqual(
    [],
  );

  const isNeeded = (path) => /(functions\/read|buckets\/s3|get-object)\.ts$/.test(outputs[path].entryPoint);
  const loaded = new Set(Object.keys(outputs).filter(isNeeded));
  for (const path of loaded) {
    for (const each of outputs[path]?.imports ?? [])
      if (each.kind === "import-statement") loaded.add(each.path);
  }
  const atStart = inputsOf([...loaded]);
  expect(atStart).toContain("shared/store/download.ts");
  const unused = /^shared\/codes\/\w+\/(?!families)|@aws-sdk\/client-/;
  expect(atStart.filter((path) => unused.test(path))).toEqual([]);
});

test("the read function's bundle starts from two files, is built alike each time, and serves an object", async () => {
  const [first, second] = [join(folder, "first"), join(folder, "second")];
  for (const each of [first, second]) bundle("functions/read.ts", each);
  expect(await readdir(second)).toEqual(await readdir(first));
  const index = join(first, "index.mjs");
  const imported = (await readFile(index, "utf8")).match(/(?<=(from|import)"\.\/)[^"]+/g);
  expect(new Set(imported).size).toBe(1);

  const bytes = randomBytes(50_000);
  await write(
    event("PUT", "/objects/bundled", { body: bytes.toString("base64"), isBase64Encoded: true }),
    context,
  );
  const args = ["scripts/lab/bench/cold-start/sandbox.ts", index, "bundled"];
  const { md5 } = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
  expect(md5).toBe(hash("md5", bytes));
});
