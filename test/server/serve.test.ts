import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { runCli, serveCli } from "../support/cli.ts";
import { send, startTestServer } from "../support/server.ts";

async function workplace() {
  const cwd = await mkdtemp(join(tmpdir(), "anyk-serve-"));
  onTestFinished(() => rm(cwd, { recursive: true, maxRetries: 5 }));
  return {
    cwd,
    lose: (number) => rm(join(cwd, ".anyk", `bucket-${number}`), { recursive: true, maxRetries: 5 }),
    async serve(...args) {
      const server = await serveCli(args, { cwd });
      onTestFinished(async () => void (await server.stop()));
      return server;
    },
  };
}

test("a newcomer loses two bucket folders and keeps the file; a third gives 503 naming them", async () => {
  const { lose, serve } = await workplace();
  const file = randomBytes(5_000_001);
  const fetches = async ({ url }) => (await send(url, "GET", "/objects/file")).body.equals(file);

  const first = await serve();
  expect((await send(first.url, "PUT", "/objects/file", { body: file })).json().code).toBe("b:6");
  await Promise.all([lose(2), lose(5)]);
  expect(await fetches(first)).toBe(true);
  expect((await first.stop()).code).toBe(0);

  const second = await serve();
  expect(await fetches(second)).toBe(true);
  await lose(3);
  for (const key of ["file", "never-stored"]) {
    const reply = await send(second.url, "GET", `/objects/${key}`);
    expect(reply.status).toBe(503);
    expect(
      reply
        .json()
        .faults.map(({ bucket }) => bucket)
        .sort(),
    ).toEqual(["bucket-2", "bucket-3", "bucket-5"]);
  }
  expect((await second.stop()).stderr).toMatch(/bucket-2 is down.*bucket-5 is down/s);
});

test("SIGTERM lets an upload finish, and a restart finds the same buckets without --buckets", async () => {
  const { cwd, lose, serve } = await workplace();
  const first = await serve("--buckets", "7");
  const upload = request(`${first.url}/objects/late`, { method: "PUT", headers: { expect: "100-continue" } });
  await once(upload, "continue");
  const stopped = first.stop();
  await once(first.child.stderr, "data");
  const [response] = await once(upload.end("in time"), "response");
  expect([response.resume().statusCode, (await stopped).code]).toEqual([200, 0]);

  await lose(7);
  const [second, resized] = await Promise.all([
    serve(),
    runCli(["serve", "--port", "0", "--buckets", "8"], { cwd }),
  ]);
  expect((await send(second.url, "GET", "/objects/late")).text()).toBe("in time");
  expect((await send(second.url, "GET", "/health")).json().buckets).toHaveLength(7);
  expect(resized).toMatchObject({ code: 2, stderr: expect.stringContaining("has 7 buckets") });
});

test("under npm start, the server ends when a signal takes only npm's shell", async () => {
  const { cwd } = await workplace();
  const anyk = join(import.meta.dirname, "../../scripts/anyk.ts");
  const shell = spawn("sh", ["-c", '"$0" "$1" serve --port 0; exit', process.execPath, anyk], {
    cwd,
    env: { ...process.env, npm_lifecycle_script: "node scripts/anyk.ts serve" },
  });
  await once(shell.stdout, "data");
  shell.kill("SIGTERM");
  expect(await text(shell.stderr)).toContain("finishing the requests in flight");
});

test("a bad config is named, and nothing is made", async () => {
  const { cwd } = await workplace();
  const { code, stderr } = await runCli(["serve", "--port", "0", "--config", "absent.json"], { cwd });
  expect([code, stderr, await readdir(cwd)]).toEqual([2, expect.stringContaining("absent.json"), []]);
});

test("two servers on the same buckets write and read one key at once", async () => {
  const one = await startTestServer();
  onTestFinished(one.close);
  const two = await startTestServer({ folder: one.folder });
  onTestFinished(two.close);
  const SIZE = 40_000;
  const acknowledged = [];
  let writes = 0;

  async function write(server) {
    const [value, superseded] = [++writes, acknowledged.map(({ value }) => value)];
    expect((await server.send("PUT", "/objects/shared", { body: Buffer.alloc(SIZE, value) })).status).toBe(
      200,
    );
    acknowledged.push({ value, superseded });
  }
  async function read(server) {
    const stale = acknowledged.flatMap(({ superseded }) => superseded);
    const { body } = await server.send("GET", "/objects/shared");
    expect(body.equals(Buffer.alloc(SIZE, body[0])), "one write's bytes, unmixed").toBe(true);
    expect(stale).not.toContain(body[0]);
    return body[0];
  }

  await write(one);
  const repeat = async (step, server) => {
    for (let round = 0; round < 8; round++) await step(server);
  };
  await Promise.all([one, two].flatMap((server) => [repeat(write, server), repeat(read, server)]));
  expect(await read(one)).toBe(await read(two));
});
