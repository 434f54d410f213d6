import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { collect } from "../../shared/concurrency.ts";
import { Repair, Scrub, Shards } from "../../shared/http/schemas/schemas.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";

const BODY = seededBytes(120_000);
const KEY = "a/../é ?%2F";
const shared = await startTestServer();
afterAll(shared.close);

async function serverWithObject(options) {
  const server = await startTestServer({ store: { timing: { recheckMs: 0 } }, ...options });
  onTestFinished(() => server.close());
  await server.client.put(KEY, BODY);
  return server;
}

async function rotShardIn({ folder }, bucket) {
  const entries = await readdir(join(folder, bucket, "s"), { recursive: true, withFileTypes: true });
  const { parentPath, name } = entries.find((entry) => entry.isFile());
  await writeFile(join(parentPath, name), (await readFile(join(parentPath, name))).fill(7, 0, 9));
}

/** A schema drops what it does not know, so this also finds a field that it leaves out. */
function fitting(schema, value) {
  expect(schema.parse(value)).toEqual(value);
  return value;
}
const ailing = ({ stripes }) =>
  stripes.flatMap(({ shards }) => shards).filter(({ state }) => state !== "healthy");
const outcomeOf = async ({ client }, started) =>
  fitting(Scrub, (await collect(client.watchScrub((await started).id))).at(-1));

test("/shards shows damage and changes nothing; /repairs mends it and says what that took", async () => {
  const server = await serverWithObject();
  const { client } = server;
  await rotShardIn(server, "bucket-3");
  expect((await client.shards(KEY, { deep: false })).healthy).toBe(true);
  const shards = fitting(Shards, await client.shards(KEY));
  expect(shards).toMatchObject({ key: KEY, code: "b:6", healthy: false });
  expect(ailing(shards)).toMatchObject([{ bucket: "bucket-3", state: "corrupt" }]);
  expect(await client.repair(KEY)).toMatchObject({ status: "repaired", deep: true, bytes: 0 });

  await server.lose(5);
  expect(ailing(await client.shards(KEY))).toMatchObject([{ bucket: "bucket-5", state: "unreachable" }]);
  expect(fitting(Repair, await client.repair(KEY))).toMatchObject({
    status: "repaired",
    adopted: ["bucket-5"],
    rebuilt: [{ bucket: "bucket-5", state: "missing" }],
    bytes: 0.75 * BODY.length,
  });
  expect((await client.shards(KEY)).healthy).toBe(true);
});

test("/shards pages through the stripes", async () => {
  const { id } = await shared.store.uploads.create("long", { code: "mirror:2" });
  for (let part = 1; part <= 17; part++) await shared.store.uploads.putPart(id, part, Buffer.from("x"));
  await shared.store.uploads.complete(id);
  const { stripes, next } = await shared.client.shards("long");
  const last = await shared.client.shards("long", { from: next });
  expect([stripes.length, last.stripes.map(({ stripe }) => stripe), last.next]).toEqual([
    16,
    [16],
    undefined,
  ]);
});

test("a scrub and a recode are started at one server, and followed at another", async () => {
  const server = await serverWithObject();
  const other = await startTestServer({ folder: server.folder });
  onTestFinished(() => other.close());
  await rotShardIn(server, "bucket-1");
  expect(await outcomeOf(other, server.client.startScrub({ deep: true }))).toMatchObject({
    state: "done",
    findings: [{ kind: "repaired", key: KEY }],
  });
  const recode = await outcomeOf(other, server.client.startRecode({ key: KEY, code: "rs:5,3" }));
  expect(await other.client.cancelScrub(recode.id)).toEqual(recode);
  expect(await other.client.stat(KEY)).toMatchObject({ code: "rs:5,3", etag: md5(BODY) });
});

test("a read that meets rot has the server repair it", async () => {
  const server = await serverWithObject({ selfHealing: true });
  await rotShardIn(server, "bucket-2");
  await server.send("GET", `/objects/${encodeURIComponent(KEY)}?scheme=data`);
  await vi.waitFor(async () => expect((await server.client.shards(KEY)).healthy).toBe(true), 30_000);
});

test.each([
  ["GET /shards/absent", undefined, "no-such-key"],
  ["GET /shards/a?deep=yes", undefined, "invalid-request"],
  ["GET /shards/a?from=-1", undefined, "invalid-request"],
  ["POST /repairs", {}, "invalid-request"],
  ["POST /repairs", { key: "" }, "invalid-key"],
  ["POST /repairs", { key: "absent" }, "no-such-key"],
  ["POST /scrubs", { dryrun: true }, "invalid-request"],
  ["POST /scrubs", { code: "rs:6,4" }, "invalid-request"],
  ["POST /scrubs", { key: "a", prefix: "a" }, "invalid-request"],
  ["POST /scrubs", { bytesPerSecond: 1 }, "invalid-request"],
  ["POST /recodes", { code: "rs:6,4" }, "invalid-request"],
  ["POST /recodes", { code: "rs:9,6", prefix: "" }, "invalid-code"],
  ["POST /recodes", { code: "rs:6,4", key: "absent" }, "no-such-key"],
  ["GET /scrubs/0123456789abcdef", undefined, "no-such-scrub"],
  ["DELETE /scrubs/..%2Fr%2Fa", undefined, "no-such-scrub"],
])("%s %j is refused as %s", async (line, body, code) => {
  const reply = await shared.send(...line.split(" "), { body: JSON.stringify(body) });
  expect(reply.json().code).toBe(code);
});
