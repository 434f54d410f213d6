import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../scripts/server/host.ts";
import { collect } from "../../shared/concurrency.ts";
import { AnykError } from "../../shared/errors.ts";
import { json } from "../../shared/http/message.ts";
import { problem } from "../../shared/http/problem.ts";
import { LIMITS } from "../../shared/limits.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { send } from "../support/server.ts";

const MIB = Buffer.alloc(1024 * 1024);
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
const countBody = async ({ body }) => json(Buffer.concat(await collect(body)).length);

function manualClock() {
  const timers = new Set();
  let nowMs = 0;
  const after = (delayMs, callback) => {
    const timer = { dueMs: nowMs + delayMs, callback };
    timers.add(timer);
    return () => timers.delete(timer);
  };
  const advance = (ms) => {
    nowMs += ms;
    for (const timer of timers) if (timer.dueMs <= nowMs && timers.delete(timer)) timer.callback();
  };
  return { ...systemRuntime, after, advance, timers };
}

async function host(handle, options = {}) {
  const [errors, clock] = [[], manualClock()];
  const refuse = (request, error) => {
    errors.push(error);
    return problem(request, error);
  };
  const front = { refuse, answer: (request) => handle(request).catch((error) => refuse(request, error)) };
  const onError = (error) => errors.push(error);
  const listener = await listen(front, { host: "127.0.0.1", port: 0, runtime: clock, onError, ...options });
  onTestFinished(listener.close);

  /** A bare connection that has sent a request's head. */
  function begin(line, ...headers) {
    const socket = connect(Number(new URL(listener.url).port), "127.0.0.1");
    const peer = { socket, received: "" };
    socket.on("data", (chunk) => {
      peer.received += chunk;
    });
    socket.write([`${line} HTTP/1.1`, "host: localhost", ...headers, "", ""].join("\r\n"));
    onTestFinished(() => void socket.destroy());
    return peer;
  }
  return { ...listener, errors, clock, begin };
}

test("a target reaches the front as it was sent", async () => {
  const { begin } = await host(async ({ path, query }) => json([path, query]));
  const peer = begin("GET /a/../%2e//b?x=%2B?");
  await until(() => expect(peer.received).toContain('["/a/../%2e//b","x=%2B?"]'));
});

test.each([
  ["content-length: 10", "12345"],
  ["transfer-encoding: chunked", "5\r\n12345\r\n"],
])("a body cut short throws (%s)", async (header, start) => {
  const { begin, errors } = await host(countBody);
  begin("PUT /", header).socket.end(start);
  await until(() => expect(errors).toMatchObject([{ code: "incomplete-body" }]));
});

test.each([
  ["raw UTF-8", "GET /objects?prefix=é", /^HTTP.1.1 400 .*"invalid-request".*percent-encode/s],
  ["an unknown method", "FETCH /", /^HTTP.1.1 400 .*"invalid-request".*method/s],
  ["a head past the limit", `GET /${"a".repeat(LIMITS.headerBytes)}`, /^HTTP.1.1 413 .*"too-large"/s],
])("a request with %s is told the cause", async (_, line, answer) => {
  const peer = (await host(countBody)).begin(line);
  await new Promise((resolve) => peer.socket.on("error", () => {}).on("close", resolve));
  expect(peer.received).toMatch(answer);
});

test("garbage behind a request cuts its response, and adds nothing to it", async () => {
  async function* body() {
    yield Buffer.from("begun");
    await new Promise(() => {});
  }
  const peer = (await host(async () => ({ status: 200, headers: {}, body: body() }))).begin("GET /");
  await until(() => expect(peer.received).toContain("begun"));
  await once(peer.socket.end("garbage\r\n"), "close");
  expect(peer.received).toMatch(/begun\r\n$/);
});

test("a slow sender goes on for ever, and a stalled one is cut", async () => {
  let chunks = 0;
  const { begin, clock } = await host(async ({ body }) => {
    for await (const _ of body) chunks++;
  });
  const peer = begin("PUT /", "content-length: 100");
  for (let sent = 1; sent <= 10; sent++) {
    peer.socket.write("x");
    await until(() => expect(chunks).toBe(sent));
    clock.advance(LIMITS.idleMs - 1);
  }
  clock.advance(1);
  await once(peer.socket, "close");
  expect(peer.received).toMatch(/^HTTP\/1.1 400.*stalled for 60 s/s);
});

test("a reader that stalls holds back the source, and is then cut", async () => {
  let [given, released] = [0, false];
  async function* endless() {
    try {
      for (; ; given++) yield MIB;
    } finally {
      released = true;
    }
  }
  const { begin, clock } = await host(async () => ({ status: 200, headers: {}, body: endless() }));
  begin("GET /").socket.pause();
  await until(() => {
    clock.advance(LIMITS.idleMs);
    expect(released).toBe(true);
  });
  expect(given).toBeLessThan(64);
});

test("a body that fails midway cuts the connection", async () => {
  async function* failing() {
    yield MIB;
    throw new Error("stripe 2 is lost");
  }
  const { url, errors } = await host(async () => ({ status: 200, headers: {}, body: failing() }));
  await expect(send(url, "GET", "/")).rejects.toMatchObject({ code: "ECONNRESET" });
  expect(errors).toMatchObject([{ message: "stripe 2 is lost" }]);
});

test.each([0, 1])(
  "a refusal after %i chunks reaches a client that sends everything before it reads",
  async (chunks) => {
    const { begin } = await host(async ({ body }) => {
      if (chunks) await body[Symbol.asyncIterator]().next();
      throw new AnykError("invalid-code", "no such code");
    });
    const peer = begin("PUT /", `content-length: ${32 * MIB.length}`);
    peer.socket.pause();
    for (let sent = 0; sent < 32; sent++) if (!peer.socket.write(MIB)) await once(peer.socket, "drain");
    await once(peer.socket.resume(), "close");
    expect(peer.received).toMatch(/^HTTP\/1.1 400.*connection: close.*no such code/s);
  },
);

test("100 Continue is sent only when the body is wanted", async () => {
  const { begin } = await host(async (request) =>
    request.path === "/yes" ? countBody(request) : json("no", 403),
  );
  const refused = begin("PUT /no", "content-length: 3", "expect: 100-continue");
  await until(() => expect(refused.received).toMatch(/^HTTP\/1.1 403/));
  const welcome = begin("PUT /yes", "content-length: 3", "expect: 100-continue");
  await until(() => expect(welcome.received).toBe("HTTP/1.1 100 Continue\r\n\r\n"));
  welcome.socket.write("abc");
  await until(() => expect(welcome.received).toMatch(/200 OK.*\r\n3\n$/s));
});

test("a request past the limit is told to come back, and never reaches the front", async () => {
  const handle = vi.fn(countBody);
  const { url, begin } = await host(handle, { maxRequests: 1 });
  const first = begin("PUT /", "content-length: 1");
  await until(() => expect(handle).toHaveBeenCalled());
  const second = await send(url, "PUT", "/", { body: MIB });
  expect([second.status, second.json().code, second.headers["retry-after"]]).toEqual([503, "busy", "1"]);
  expect(handle).toHaveBeenCalledTimes(1);
  first.socket.write("x");
  await until(() => expect(first.received).toContain("200 OK"));
  expect((await send(url, "GET", "/")).status).toBe(200);
});

test("closing waits for a request in flight, and for no idle connection", async () => {
  const handle = vi.fn(countBody);
  const { url, begin, close } = await host(handle);
  const [idle, busy] = [begin("GET /"), begin("PUT /", "content-length: 1")];
  await until(() => expect([handle.mock.calls.length, idle.received !== ""]).toEqual([2, true]));
  const closed = close();
  await expect(send(url, "GET", "/")).rejects.toMatchObject({ code: "ECONNREFUSED" });
  busy.socket.write("x");
  await Promise.all([closed, once(busy.socket, "close")]);
  expect(busy.received).toContain("200 OK");
});
