import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, onTestFinished, test } from "vitest";
import { loadConfig, localConfig } from "../../shared/store/config.ts";
import { parseJsonFile } from "../../shared/store/config-text.ts";
import { runCli } from "../support/cli.ts";

test("init writes a config that loads and fits its schema, and never overwrites one", async () => {
  const cwd = await mkdtemp(join(tmpdir(), "anyk-init-"));
  onTestFinished(() => rm(cwd, { recursive: true }));
  expect((await runCli(["init", "etc/store.json"], { cwd })).code).toBe(0);
  const { storeFiles, ...config } = await loadConfig(join(cwd, "etc/store.json"));
  expect(config).toEqual(localConfig(join(cwd, ".anyk")));

  const written = parseJsonFile(await readFile(join(cwd, "etc/store.json")));
  const schema = JSON.parse(await readFile(join(cwd, "etc", written.$schema), "utf8"));
  const fits = new Ajv({ strict: false }).compile(schema);
  const withBucket = (bucket) => ({ ...written, buckets: [...written.buckets, bucket] });
  const configs = [written, withBucket({ name: "East", url: "s3://x" }), withBucket({ name: "x", ulr: "y" })];
  expect(configs.map((config) => fits(config))).toEqual([true, true, false]);
  expect(schema.properties.buckets.items.properties.zone.description).toContain("lost together");

  const again = await runCli(["init", "etc/store.json"], { cwd });
  expect(again).toMatchObject({ code: 2, stderr: expect.stringContaining("left alone") });
});
