/** A whole zone is swapped for another, by real processes on folders and with the leases that users get. */
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { runCli, serveCli, spawnCli } from "../support/cli.ts";
import { md5, seededBytes } from "../support/seeded.ts";

const NOISE = seededBytes(9_100_000);
const SIZES = [0, 100, 20_000, 150_000];
const zone = (name, more) =>
  [1, 2].map((i) => ({ name: name + i, url: `./${name}/${i}`, zone: name, ...more }));

async function call(server, method, path, init) {
  const response = await fetch(server.url + path, { method, ...init });
  const bytes = Buffer.from(await response.arrayBuffer());
  if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${bytes}`);
  return { bytes, headers: response.headers, json: () => JSON.parse(String(bytes)) };
}

test("a zone is swapped under load with no failed request, and then each zone can be lost", async () => {
  const cwd = mkdtempSync(join(tmpdir(), "anyk-swap-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const config = ["--config", "anyk.json"];
  const configure = (...zones) =>
    writeFileSync(join(cwd, "anyk.json"), JSON.stringify({ buckets: zones.flat() }));
  async function serve() {
    const server = await serveCli(config, { cwd });
    onTestFinished(server.stop);
    return server;
  }

  /** For each path, the digest of what a GET must give. */
  const stored = new Map();
  let writes = 0;
  const nextBody = (size) => NOISE.subarray(++writes, writes + size);
  async function put(server, key, size, headers) {
    const body = nextBody(size);
    const answer = await call(server, "PUT", `/objects/${key}`, { body, headers });
    stored.set(`/objects/${key}`, md5(body));
    if (key.startsWith("kept/"))
      stored.set(`/objects/${key}?version=${answer.headers.get("anyk-version")}`, md5(body));
    return answer.headers.get("etag");
  }
  const check = async (server, path) =>
    expect(md5((await call(server, "GET", path)).bytes), path).toBe(stored.get(path));
  async function beginUpload(server, key) {
    const terms = { body: JSON.stringify({ key }), headers: { "content-type": "application/json" } };
    const { id } = (await call(server, "POST", "/uploads", terms)).json();
    const parts = [nextBody(70_000), nextBody(30_000)];
    await call(server, "PUT", `/uploads/${id}/1`, { body: parts[0] });
    return async (other) => {
      await call(other, "PUT", `/uploads/${id}/2`, { body: parts[1] });
      await call(other, "POST", `/uploads/${id}/complete`);
      stored.set(`/objects/${key}`, md5(Buffer.concat(parts)));
    };
  }

  configure(zone("a"), zone("b"), zone("c"));
  const first = await serve();
  expect(await runCli(["versioning", "kept", "on", "--url", first.url])).toMatchObject({ code: 0 });
  await put(first, "large", 9_000_000);
  for (let i = 0; i < 40; i++) await put(first, i % 4 ? `still/${i}` : "kept/k", SIZES[i % 3] + 10_000);
  const finishOldUpload = await beginUpload(first, "begun-before");
  await first.stop();

  configure(zone("a"), zone("b"), zone("c", { retire: true }), zone("d"));
  const servers = [await serve(), await serve()];
  const etags = [await put(servers[0], "swapped", 20_000)];
  const clients = [
    async (i, one, other) => {
      await put(one, `plain/${i % 7}`, SIZES[i % 4]);
      await check(other, `/objects/plain/${i % 7}`);
    },
    async (_, one) => etags.push(await put(one, "swapped", 20_000, { "if-match": etags.at(-1) })),
    async (i, one, other) => {
      if (i % 4 === 0) await put(one, `kept/${i % 3}`, 20_000);
      if (i % 4 === 2) await (await beginUpload(one, `joined/${i % 3}`))(other);
      await check(other, `/objects/still/${4 * (i % 10) + 2}`);
    },
    async (i, one, other) => {
      await call(one, "PUT", `/objects/gone/${i}`, { body: nextBody(20_000) });
      await call(other, "DELETE", `/objects/gone/${i}`);
      expect((await call(one, "GET", "/objects?prefix=gone/")).json().objects).toEqual([]);
    },
  ];
  let isOver = false;
  const load = clients.map(async (client) => {
    for (let i = 0; !isOver; i++) {
      await client(i, servers[i % 2], servers[1 - (i % 2)]);
      await sleep(250);
    }
  });

  async function operator() {
    const apply = ["layout", "--apply", ...config];
    const killed = spawnCli(apply, { cwd });
    const stage = async () => (await call(servers[0], "GET", "/health")).json().layout.stage;
    while (killed.child.exitCode === null && (await stage()) !== "move-shards") await sleep(1000);
    killed.child.kill("SIGKILL");
    expect(await killed.finished).toMatchObject({ code: null });
    for (const run of await Promise.all([runCli(apply, { cwd }), runCli(apply, { cwd })]))
      expect(run.code, run.stderr).toBe(0);
    rmSync(join(cwd, "c"), { recursive: true });
    await sleep(3000);
  }
  await Promise.all([operator(), ...load].map((work) => work.finally(() => (isOver = true))));
  await finishOldUpload(servers[0]);
  for (const server of servers) await server.stop();
  expect(etags.length).toBeGreaterThan(20);

  configure(zone("a"), zone("b"), zone("d"));
  const { counts } = JSON.parse(
    (await runCli(["scrub", "--deep", "--dry-run", "--json", ...config], { cwd })).stdout,
  );
  expect(counts).toMatchObject({ shardsRebuilt: 0, degraded: 0, unrepairable: 0 });
  mkdirSync(join(cwd, "lost"));
  for (const lost of "abd") {
    renameSync(join(cwd, lost), join(cwd, "lost", lost));
    const server = await serve();
    for (const path of stored.keys()) await check(server, path);
    expect((await call(server, "GET", "/objects?prefix=gone/")).json().objects).toEqual([]);
    await server.stop();
    renameSync(join(cwd, "lost", lost), join(cwd, lost));
  }
}, 400_000);
