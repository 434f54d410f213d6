import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { gitUrl, run } from "./project.ts";

test("npm install -g from a git URL gives a command that works", { timeout: 600_000 }, async () => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-global-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  const prefix = join(folder, "prefix");
  await run(folder, ["npm", "install", "-g", "--prefer-offline", "--prefix", prefix, await gitUrl(folder)]);

  const anyk = (...args) => run(folder, [join(prefix, "bin/anyk"), ...args, "--config", "config.json"]);
  await anyk("init");
  await anyk("put", "anyk.schema.json");
  expect((await anyk("cat", "anyk.schema.json")).stdout).toContain("anyk config");
  // The AWS SDK is loaded only for an S3 bucket.
  await run(folder, ["node", join(prefix, "lib/node_modules/anyk/dist/shared/buckets/s3/sdk.js")]);
});
