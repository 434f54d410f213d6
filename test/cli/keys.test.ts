import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { startTestServer } from "../support/server.ts";

test("a key made with --config works at a running server, which lists it and ends it", async () => {
  const server = await startTestServer({ token: "master" });
  onTestFinished(server.close);
  const config = join(server.folder, "anyk.json");
  await writeFile(config, JSON.stringify(server.config));
  const anyk = (ANYK_TOKEN, ...args) => runCli(args, { env: { ANYK_URL: server.url, ANYK_TOKEN } });
  const create = [
    "keys",
    "create",
    "--prefix",
    "p/",
    "--read-only",
    "--expires",
    "30d",
    "--config",
    config,
    "--json",
  ];

  const [made, tokenless, both] = await Promise.all([
    anyk("master", ...create),
    anyk("", ...create),
    anyk("master", ...create, "--append-only"),
  ]);
  expect(tokenless).toMatchObject({ code: 2, stderr: expect.stringContaining("set ANYK_TOKEN") });
  expect(both.code).toBe(2);
  const { id, token, created, expires } = JSON.parse(made.stdout);
  expect(Date.parse(expires) - Date.parse(created)).toBe(30 * 86_400_000);

  await server.store.put("p/a", Buffer.from("meow"));
  const [read, removal, listed] = await Promise.all([
    anyk(token, "cat", "p/a"),
    anyk(token, "rm", "p/a"),
    anyk("master", "keys", "ls"),
  ]);
  expect([read.stdout, removal.code]).toEqual(["meow", 5]);
  expect(listed.stdout).toMatch(`${id}  read-only  "p/"  expires ${expires}`);
  expect((await anyk("master", "keys", "rm", id)).code).toBe(0);
  expect(await server.client.keys.list()).toEqual([]);
});
