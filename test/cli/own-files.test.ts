import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ownFilesAmong } from "../../scripts/cli/files/own-files.ts";
import { walk } from "../../scripts/cli/files/walk.ts";
import { localConfig } from "../../shared/store/config.ts";
import { runCli } from "../support/cli.ts";
import { seededBytes } from "../support/seeded.ts";

const KEY = seededBytes(32, "key").toString("base64");

async function home() {
  const root = await mkdtemp(join(tmpdir(), "anyk-own-"));
  onTestFinished(() => rm(root, { recursive: true, force: true }));
  const cwd = join(root, "home");
  await mkdir(cwd);
  const config = { ...localConfig(join(root, "disks")), encryption: { keyFile: "keys" } };
  await writeFile(join(cwd, "store.json"), JSON.stringify(config));
  await writeFile(join(cwd, "keys"), KEY, { mode: 0o600 });
  await writeFile(join(cwd, "stray"), "");
  const anyk = (args, input) => runCli([...args.split(" "), "--config", "store.json"], { cwd, input });
  return { cwd, anyk };
}

test("sync and mv neither delete nor replace what opens the store", async () => {
  const { cwd, anyk } = await home();
  await anyk("put - docs/a", "a");
  expect(await anyk("sync anyk:docs/ . --delete")).toMatchObject({ code: 0 });
  await anyk("put - docs/keys", "an older key");
  const [synced, moved] = await Promise.all([anyk("sync anyk:docs/ ."), anyk("mv -r . anyk:all")]);
  expect(synced).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("keys differs, and is not replaced"),
  });
  expect(moved).toMatchObject({ code: 2, stderr: expect.stringContaining("cannot be moved") });
  expect((await readdir(cwd)).sort()).toEqual(["a", "keys", "store.json", "store.json.store"]);
  expect(await readFile(join(cwd, "keys"), "utf8")).toBe(KEY);
});

test("a server's config is known by the id beside it", async () => {
  const { cwd } = await home();
  for (const name of ["store.json.store", "stray.store"]) await writeFile(join(cwd, name), "0".repeat(16));
  const { files } = await walk(cwd, { signal: new AbortController().signal });
  const names = [...(await ownFilesAmong(files))].map(({ name }) => name);
  expect(names.sort()).toEqual(["keys", "store.json", "store.json.store"]);
});
