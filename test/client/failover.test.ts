import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { runCli } from "../support/cli.ts";
import { startMeddler } from "../support/meddler.ts";
import { startTestServer } from "../support/server.ts";

const token = "shared";
const east = await startTestServer({ token });
const west = await startTestServer({ token, folder: east.folder });
afterAll(() => west.close().then(east.close));
await east.client.put("small", "hello");

const NOBODY = "http://127.0.0.1:9";
const never = () => new Promise(() => {});
const work = ({ lines }) => lines.filter((line) => line !== "GET /ready");

/** The far server is listed first, and answers no probe until the near one has been given work. */
async function nearAndFar(meddle, options) {
  const near = await startMeddler(east.url, meddle);
  const far = await startMeddler(west.url, ({ line, forward }) =>
    line === "GET /ready" && work(near).length === 0 ? never() : forward(),
  );
  onTestFinished(near.close);
  onTestFinished(far.close);
  const client = new AnykClient({
    url: [far.url, near.url],
    token,
    attempts: 1,
    probeMs: 30_000,
    ...options,
  });
  return { near, far, client };
}

test("the server that answers a probe first gets all the work, and a refusal is not taken elsewhere", async () => {
  const { near, far, client } = await nearAndFar(({ forward }) => forward());
  await client.stat("small");
  await expect(client.stat("absent")).rejects.toMatchObject({ code: "no-such-key" });
  expect([near.lines, work(far)]).toEqual([
    ["GET /ready", "HEAD /objects/small", "HEAD /objects/absent"],
    [],
  ]);
});

test("an upload and a download each go on at the other server when theirs is lost midway", async () => {
  const bytes = randomBytes(PART_BYTES + 1);
  const lostAfter = (count) =>
    nearAndFar(({ forward }) => (count-- > 0 ? forward() : Promise.reject(new Error("lost"))));
  const up = await lostAfter(3);
  await up.client.put("big", bytes);
  expect(work(up.far).map((line) => line.split(" ")[0])).toEqual(["PUT", "POST"]);
  const down = await lostAfter(2);
  expect((await buffer((await down.client.get("big")).body)).equals(bytes)).toBe(true);
  expect(work(down.far)).toEqual(["GET /objects/big"]);
});

test("a server that goes silent is left once it fails a probe, long before the request's deadline", async () => {
  let isLost = false;
  const meddle = ({ line, forward }) => {
    isLost ||= line !== "GET /ready";
    return isLost ? never() : forward();
  };
  const { client } = await nearAndFar(meddle, { probeMs: 300, idleMs: 3_600_000 });
  expect(await client.stat("small")).toMatchObject({ size: 5 });
});

test("a link that one server made works at the other, for HEAD too", async () => {
  const { url } = await new AnykClient({ url: `${NOBODY}, ${east.url}`, token }).share("small");
  const other = url.replace(east.url, west.url);
  expect([other === url, await (await fetch(other)).text()]).toEqual([false, "hello"]);
  expect((await fetch(other, { method: "HEAD" })).headers.get("content-length")).toBe("5");
});

test("the CLI takes several URLs, and names each when none answers", async () => {
  const env = { ANYK_TOKEN: token };
  expect(await runCli(["--url", `${NOBODY},${west.url}`, "stat", "small"], { env })).toMatchObject({
    code: 0,
  });
  await expect(new AnykClient({ url: `${NOBODY},https://127.0.0.1:9` }).list()).rejects.toThrow(
    /no answer from http:.*; no answer from https:/,
  );
  expect(() => new AnykClient({ url: `${east.url},` })).toThrow('"" is not a server\'s URL');
  expect(() => new AnykClient({ url: [] })).toThrow("is empty");
});

test("a server that has lost its quorum is not ready, and does not say which buckets it lacks", async () => {
  const lone = await startTestServer({ token });
  onTestFinished(lone.close);
  await lone.lose(1, 2, 3, 4);
  const [ready, unready] = [await east.send("GET", "/ready"), await lone.send("GET", "/ready")];
  expect([ready.status, unready.status, unready.text().includes("bucket-")]).toEqual([200, 503, false]);
});
