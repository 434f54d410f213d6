import { randomBytes } from "node:crypto";
import { buffer, text } from "node:stream/consumers";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { collect } from "../../shared/concurrency.ts";
import { startMeddler } from "../support/meddler.ts";
import { startTestServer } from "../support/server.ts";

const server = await startTestServer();
const { client } = server;
afterAll(server.close);

const big = randomBytes(PART_BYTES + 1000);
await client.put("big", big);
await client.put("small", "hello");
const openUploads = () => collect(server.store.uploads.all());
const answer = (status, body = "", headers = {}) => ({ status, headers, body: Buffer.from(body) });

async function meddled(meddle, options = {}) {
  const { url, lines, close } = await startMeddler(server.url, meddle);
  onTestFinished(close);
  return { lines, client: new AnykClient({ url, backoffMs: 1, attempts: 3, ...options }) };
}

test.each([".", "..", "a//b", "a/../b", "/", "%", "%41", "+ ", "?#", "\0\r\n", "日本/🙂", "é".repeat(500)])(
  "the key %j is stored, listed and fetched as itself",
  async (key) => {
    expect((await client.put(key, key)).key).toBe(key);
    expect((await client.list({ prefix: key, limit: 1 })).objects[0].key).toBe(key);
    expect(await text((await client.get(key)).body)).toBe(key);
    await client.delete(key);
    await expect(client.stat(key)).rejects.toMatchObject({ code: "no-such-key" });
  },
);

test.each([
  ["one request", "x"],
  ["parts", big],
])("metadata stays text through %s", async (key, body) => {
  const metadata = {
    who: "Zoë 日本",
    padded: " a  b ",
    empty: "",
    word: "=?UTF-8?B?eA==?=",
    odd: "\ufffd\t",
  };
  await client.put(key, body, { metadata, contentType: "text/plain", code: "rs:4,2" });
  expect(await client.stat(key)).toMatchObject({ metadata, contentType: "text/plain", code: "rs:4,2" });
});

test("as many names as the metadata limit allows all arrive", async () => {
  const metadata = Object.fromEntries(Array.from({ length: 2500 }, (_, i) => [i.toString(36), ""]));
  await client.put("named", "", { metadata });
  const { info, body } = await client.get("named");
  expect([info.metadata, await text(body)]).toEqual([metadata, ""]);
});

test("a large object travels in parts, and any slice of it comes back", async () => {
  const whole = await client.get("big");
  expect(whole.info.etag).toMatch(/-2$/);
  expect((await buffer(whole.body)).equals(big)).toBe(true);
  const slice = await client.get("big", { offset: PART_BYTES - 1, length: 5000 });
  expect([slice.length, await buffer(slice.body)]).toEqual([1001, big.subarray(PART_BYTES - 1)]);
  await expect(client.get("small", { offset: 5 })).rejects.toMatchObject({ code: "range-not-satisfiable" });
});

test("pages join to the whole listing", async () => {
  for (const key of ["p/1", "p/2", "p/3"]) await client.put(key, "");
  const pages = await collect(client.pages({ prefix: "p/", limit: 2 }));
  expect(pages.map(({ objects }) => objects.map(({ key }) => key))).toEqual([["p/1", "p/2"], ["p/3"]]);
});

test("a download never mixes two versions", async () => {
  await client.put("changing", big);
  const { body } = await client.get("changing");
  await client.put("changing", "new");
  await expect(buffer(body)).rejects.toThrow(/replaced or deleted during the download/);
});

test("every request of an upload survives the loss of its first reply", async () => {
  const seen = new Set();
  const { client: flaky, lines } = await meddled(async ({ line, forward }) => {
    const reply = line === "POST /uploads" && !seen.has(line) ? undefined : await forward();
    if (seen.has(line)) return reply;
    seen.add(line);
    throw new Error("lost");
  });
  expect((await flaky.put("flaky", big)).size).toBe(big.length);
  expect(lines).toHaveLength(8);
});

test("bytes that are damaged on the way are sent, or fetched, again", async () => {
  let damage = true;
  const { client: noisy, lines } = await meddled(async ({ body, forward }) => {
    const flip = Number(damage);
    damage = !damage;
    body[0] ^= flip;
    const reply = await forward();
    if (reply.status === 206) reply.body[0] ^= flip;
    return reply;
  });
  await noisy.put("noisy", "hello");
  expect(await text((await noisy.get("noisy", { offset: 1 })).body)).toBe("ello");
  expect(lines).toHaveLength(4);
});

test("without a digest, a whole download is still held to its ETag", async () => {
  const { client: lied } = await meddled(async ({ forward }) => {
    const { "content-digest": _, ...headers } = (await forward()).headers;
    return answer(206, "jello", headers);
  });
  await expect(text((await lied.get("small")).body)).rejects.toMatchObject({ code: "checksum-mismatch" });
});

test.each([
  [503, "unavailable", 3],
  [429, "busy", 3],
  [500, "unavailable", 3],
  [403, "forbidden", 1],
  [200, "internal", 1],
])("a gateway's %i is %s after %i attempts", async (status, code, attempts) => {
  const { client: gated, lines } = await meddled(async () => answer(status, "<html>"));
  await expect(gated.list()).rejects.toMatchObject({
    code,
    message: expect.stringContaining(`HTTP ${status}`),
  });
  expect(lines).toHaveLength(attempts);
});

test("a silent server meets the deadline", async () => {
  const { client: ignored } = await meddled(() => new Promise(() => {}), { idleMs: 10 });
  await expect(ignored.health()).rejects.toMatchObject({ code: "timeout" });
});

async function* failing() {
  yield big;
  throw new Error("the disk failed");
}

test.each([
  [failing(), undefined, /the disk failed/],
  [[big], big.length + 1, /was to give/],
  [[big, big], big.length, /was to give/],
  [["text"], undefined, /bytes, not text/],
])("a bad source %# leaves the old object and no upload", async (source, size, cause) => {
  await expect(client.put("small", source, { size })).rejects.toThrow(cause);
  expect([(await client.stat("small")).size, await openUploads()]).toEqual([5, []]);
});

test("an endless source is read only a few parts ahead, and an abort drops the upload", async () => {
  let given = 0;
  function* endless() {
    for (; ; given++) yield big.subarray(0, PART_BYTES);
  }
  const { client: stuck, lines } = await meddled(({ line, forward }) =>
    line.startsWith("PUT") ? new Promise(() => {}) : forward(),
  );
  const controller = new AbortController();
  const put = stuck.put("endless", endless(), { signal: controller.signal });
  await vi.waitFor(() => expect(lines).toHaveLength(5), { timeout: 30_000 });
  controller.abort(new Error("enough"));
  await expect(put).rejects.toThrow("enough");
  expect([given, await openUploads()]).toEqual([4, []]);
});

test("a bad URL, key, body, size or metadata name is refused before any request", async () => {
  expect(() => new AnykClient({ url: "localhost:8080" })).toThrow(/not a server's URL/);
  await expect(client.put("", "x")).rejects.toMatchObject({ code: "invalid-key" });
  await expect(client.get(7)).rejects.toMatchObject({ code: "invalid-key" });
  await expect(client.put("a", new ArrayBuffer(1))).rejects.toMatchObject({ code: "invalid-request" });
  await expect(client.put("a", [], { size: -1 })).rejects.toMatchObject({ code: "invalid-request" });
  await expect(client.get("\ud800")).rejects.toMatchObject({ code: "invalid-key" });
  await expect(client.put("a", "x", { metadata: { "a b": "" } })).rejects.toMatchObject({
    code: "invalid-metadata",
  });
});
