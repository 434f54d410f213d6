import { randomBytes } from "node:crypto";
import { text } from "node:stream/consumers";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { collect } from "../../shared/concurrency.ts";
import { AnykError } from "../../shared/errors.ts";
import { problem } from "../../shared/http/problem.ts";
import { copyStep } from "../../shared/store/copy.ts";
import { startMeddler } from "../support/meddler.ts";
import { startTestServer } from "../support/server.ts";

const east = await startTestServer();
const west = await startTestServer({ folder: east.folder });
afterAll(() => west.close().then(east.close));
const { client } = east;

const CREATE = { ifNoneMatch: "*" };
const FAILED = { code: "precondition-failed" };
const UNKNOWN = { code: "unavailable", message: expect.stringContaining("the outcome is unknown") };
const big = randomBytes(PART_BYTES + 1);
const read = async (key) => text((await client.get(key)).body);
const lost = () => Promise.reject(new Error("lost"));

/** A client of both servers. `meddle` gets the first request that has a condition, at whichever it is sent to. */
async function meddled(meddle) {
  let isFirst = true;
  const once = (request) => {
    if (!isFirst || !request.headers["idempotency-key"]) return request.forward();
    isFirst = false;
    return meddle(request);
  };
  const proxies = await Promise.all([east, west].map(({ url }) => startMeddler(url, once)));
  for (const { close } of proxies) onTestFinished(close);
  return new AnykClient({ url: proxies.map(({ url }) => url), attempts: 1, probeMs: 30_000 });
}

test.each([
  ["one request", "new"],
  ["parts", big],
])("conditions hold for a write in %s, and for a delete", async (key, body) => {
  await expect(client.put(key, body, { ifMatch: "*" })).rejects.toMatchObject(FAILED);
  const first = await client.put(key, "old", CREATE);
  await expect(client.put(key, body, CREATE)).rejects.toMatchObject(FAILED);
  const second = await client.put(key, body, { ifMatch: first.etag });
  await expect(client.delete(key, { ifMatch: first.etag })).rejects.toMatchObject(FAILED);
  await expect(client.delete(key, { ifMatch: `W/"${second.etag}"` })).rejects.toMatchObject(FAILED);
  await client.delete(key, { ifMatch: second.etag });
  await expect(client.stat(key)).rejects.toMatchObject({ code: "no-such-key" });
  expect(await collect(east.store.uploads.all())).toEqual([]);
});

test("of creators that race at two servers, exactly one wins", async () => {
  const puts = [east, west, east, west].map((server, i) => server.client.put("raced", String(i), CREATE));
  const outcomes = await Promise.all(
    puts.map((put) =>
      put.then(
        () => "won",
        ({ code }) => code,
      ),
    ),
  );
  expect(outcomes.toSorted()).toEqual([...Array(3).fill(FAILED.code), "won"]);
  expect(await read("raced")).toBe(String(outcomes.indexOf("won")));
});

test.each([
  ["one request", "mine"],
  ["parts", big],
])(
  "a write in %s whose answer is lost succeeds at the other server, and is not applied again",
  async (key, body) => {
    const failing = await meddled(({ forward }) =>
      forward()
        .then(() => client.delete(key))
        .then(lost),
    );
    expect(await failing.put(key, body, CREATE)).toMatchObject({ size: body.length });
    await expect(client.stat(key)).rejects.toMatchObject({ code: "no-such-key" });
  },
);

test("a retry that comes after more writes than the record remembers is not applied again, and says so", async () => {
  const failing = await meddled(async ({ forward }) => {
    await forward();
    for (let i = 0; i < 33; i++) await client.put("busy", "theirs", { ifMatch: "*" });
    return lost();
  });
  await client.put("busy", "old");
  await expect(failing.put("busy", "mine", { ifMatch: "*" })).rejects.toMatchObject(UNKNOWN);
  expect(await read("busy")).toBe("theirs");
});

test("a 412 is unknown while an earlier attempt may still arrive, and certain if the store gave that one up", async () => {
  await client.put("lock", "theirs");
  let arrive = lost;
  const delayed = await meddled(({ forward }) => {
    arrive = forward;
    return lost();
  });
  const refusal = problem({ method: "PUT" }, new AnykError("unavailable", "no quorum"));
  await expect((await meddled(async () => refusal)).put("lock", "mine", CREATE)).rejects.toMatchObject(
    FAILED,
  );
  await expect(delayed.put("lock", "mine", CREATE)).rejects.toMatchObject(UNKNOWN);
  await client.delete("lock");
  await arrive();
  expect(await read("lock")).toBe("mine");
});

test("a caller's own id makes a second call a repeat, and an empty condition is refused, not dropped", async () => {
  await client.put("own", "a", { ...CREATE, requestId: "mine" });
  await client.put("own", "b");
  await west.client.put("own", "a", { ...CREATE, requestId: "mine", retriedAfterMs: 1000.5 });
  await expect(client.put("own", "c", { ifMatch: "" })).rejects.toMatchObject({ code: "invalid-request" });
  expect(await read("own")).toBe("b");
});

test.each([
  ["is gone", undefined],
  ["has been written again", "second"],
])("a move whose answer is lost keeps what it moved, if its source %s", async (name, next) => {
  const [from, to] = [`inbox ${name}`, `archive ${name}`];
  await client.put(from, "first");
  let moves = 0;
  const proxy = await startMeddler(east.url, async ({ forward }) => {
    const reply = await forward();
    if (moves++ > 0) return reply;
    if (next) await client.put(from, next);
    return lost();
  });
  onTestFinished(proxy.close);
  const moving = new AnykClient({ url: proxy.url, backoffMs: 1 }).move(from, to);
  const outcome = await moving.catch((error) => error);
  expect([await read(to), await read(from).catch(() => undefined)]).toEqual(["first", next]);
  expect(outcome).toMatchObject(UNKNOWN);
});

test("a move that is sent again does not begin on a new source that takes several steps", async () => {
  const { store } = east;
  const move = (more) =>
    copyStep(store, "small", "kept", { move: true, requestId: "once", ...more }, { partBytes: 10 });
  await client.put("small", "first");
  await move();
  await client.put("small", "longer than a step");
  await expect(move({ retriedAfterMs: 1000 })).rejects.toMatchObject(FAILED);
  await expect(move({ retriedAfterMs: 1000, requestId: "other" })).resolves.toHaveProperty("resume");
});

test("a copy's conditions are about its target", async () => {
  await client.put("source", "copied");
  const { etag } = await client.put("target", "old");
  await expect(client.copy("source", "target", CREATE)).rejects.toMatchObject(FAILED);
  await client.copy("source", "target", { ifMatch: etag });
  expect(await read("target")).toBe("copied");
});
