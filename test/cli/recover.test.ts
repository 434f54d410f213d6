import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { localConfig, openStore } from "../../shared/exports/store.ts";
import { runCli } from "../support/cli.ts";

async function storedOnDisks() {
  const folder = await mkdtemp(join(tmpdir(), "anyk-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const [path, disks] = [join(folder, "anyk.json"), join(folder, "disks")];
  const config = localConfig(disks);
  await writeFile(path, JSON.stringify(config));
  const store = await openStore(path);
  await store.put("a\u001b[2J", Buffer.alloc(50_000, 1));
  store.close();
  const keys = async (from = path) => {
    const reopened = await openStore(from);
    return (await reopened.list().finally(() => reopened.close())).objects.map(({ key }) => key);
  };
  return { folder, path, disks, config, keys };
}

test("a config that has opened a store founds no other while its disks are not mounted", async () => {
  const { folder, path, disks, config, keys } = await storedOnDisks();
  const store = (await readFile(`${path}.store`, "utf8")).trim();
  await rename(disks, join(folder, "elsewhere"));
  await mkdir(disks);
  await expect(keys()).rejects.toThrow(`To start a new store, delete ${path}.store`);
  await expect(keys({ ...config, store })).rejects.toThrow(`this config means, ${store}`);
  expect(await readdir(disks)).toEqual([]);

  await rm(`${path}.store`);
  expect(await keys()).toEqual([]);
  await expect(keys({ ...config, store })).rejects.toThrow("it belongs to another store");
});

test("anyk recover brings back a store with no marker left, under its old id", async () => {
  const { path, disks, config, keys } = await storedOnDisks();
  for (const { name } of config.buckets) await rm(join(disks, name, "anyk.json"));
  await expect(keys()).rejects.toThrow("anyk recover");

  const { stdout } = await runCli(["recover", "--config", path]);
  expect(stdout).toMatch(/bucket-1 +data, and no marker; gets a new marker.*It cannot know.*Add --apply/s);
  await expect(keys()).rejects.toThrow("anyk recover");
  expect(await runCli(["recover", "--config", path, "--apply"])).toMatchObject({ code: 0 });
  expect(await keys()).toEqual(["a\u001b[2J"]);
});
