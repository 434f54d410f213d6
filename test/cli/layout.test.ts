import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeEach, expect, test } from "vitest";
import { parseConfig } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import { bodyOf, configOf, SIX } from "../repair/layout/rig.ts";
import { runCli } from "../support/cli.ts";

let cwd = "";
beforeEach(() => {
  cwd = mkdtempSync(join(tmpdir(), "anyk-layout-"));
  return () => rmSync(cwd, { recursive: true });
});

const inFolders = (buckets) => ({
  buckets: buckets.map((bucket) => ({ ...bucket, url: pathToFileURL(join(cwd, bucket.name)).href })),
});
function layout(buckets, ...flags) {
  writeFileSync(join(cwd, "anyk.json"), JSON.stringify(inFolders(buckets)));
  return runCli(["layout", "--config", "anyk.json", ...flags], { cwd });
}

test("it founds no store", async () => {
  const { code, stderr } = await layout(SIX, "--apply");
  expect([code, readdirSync(cwd)]).toEqual([2, ["anyk.json"]]);
  expect(stderr).toContain("no bucket holds the store that this config means");
});

test("it shows a weaker plan, and refuses to apply it", async () => {
  const store = await openStore(parseConfig(inFolders(SIX)));
  await store.put("photo", bodyOf(1, 4096 * 100));
  const { buckets, layout: status } = await store.health();
  expect([status, buckets.at(-1)]).toMatchObject([
    { format: 2 },
    { name: "c2", votes: false, share: 0.1667 },
  ]);
  store.close();

  const twoZones = configOf("a1 a2 a3 b1 b2 b3 c1 c2", { c: { retire: true } });
  const { code, stdout } = await layout(twoZones);
  expect(code).toBe(0);
  expect(stdout).toMatch(/c1 +c +up +voter -> none +1 +100\.0 KiB \(17%\) -> 0 B/);
  expect(stdout).toMatch(/b:6 +1 +any 2 +any one -> not a, b/);
  expect(stdout).toContain("To move: 200.0 KiB in 2 shards.");
  expect(await layout(twoZones, "--apply")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--allow-weaker"),
  });
  expect(readdirSync(cwd)).not.toContain("a3");
});

test("doctor shows the bytes that a bucket holds beside its share of new shards", async () => {
  const store = await openStore(parseConfig(inFolders(SIX)));
  await store.put("small", bodyOf(1, 1000));
  store.close();
  await layout(SIX);
  const { stdout } = await runCli(["doctor", "--config", "anyk.json"], { cwd });
  expect(stdout).toMatch(/a1 .* voter +17% +20%/);
  expect(stdout).toMatch(/c2 .* shards only +17% +0%/);
});
