import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { collect } from "../../shared/concurrency.ts";
import { runCli, serveCli } from "../support/cli.ts";

test("versions that one server turns on are kept by another, and the commands undo a mistake", async () => {
  const cwd = await mkdtemp(join(tmpdir(), "anyk-versions-"));
  const servers = [await serveCli([], { cwd }), await serveCli([], { cwd })];
  const client = new AnykClient({ url: servers[1].url });
  onTestFinished(async () => {
    client.close();
    await Promise.all(servers.map(({ stop }) => stop()));
    await rm(cwd, { recursive: true, maxRetries: 5 });
  });
  const anyk = (args, input = "") =>
    runCli(args.split(" "), { cwd, input, env: { ANYK_URL: servers[0].url } });
  const text = async (key, options = {}) =>
    String(Buffer.concat(await collect((await client.get(key, options)).body)));

  await client.put("docs/a", "before");
  expect((await anyk("versioning docs on")).stdout).toBe("docs/: versions are on\n");
  const { versionId } = await client.put("docs/a", "good");
  expect(await text("docs/a", { versionId: "null" })).toBe("before");
  const { modified } = (await client.versions.list({ limit: 1 })).versions[0];
  const marker = await client.delete("docs/a");
  await client.put("docs/b", "mistake");
  const pages = await collect(client.versions.pages({ limit: 1 }));
  expect(pages.flatMap(({ versions }) => versions.map((each) => each.versionId)).slice(0, 3)).toEqual([
    marker.versionId,
    versionId,
    "null",
  ]);

  const dry = await anyk(`restore docs --at ${modified} --dry-run`);
  expect(dry.stdout).toMatch(/^would restore docs\/a\nwould delete docs\/b\n/);
  expect(await text("docs/b")).toBe("mistake");
  expect((await anyk(`restore docs --at ${modified}`)).stdout).toContain("restored 1 object and deleted 1;");
  expect((await client.list()).objects.map(({ key }) => key)).toEqual(["docs/a"]);
  expect(await text("docs/a")).toBe("good");

  expect((await anyk("cat docs/a --version-id null")).stdout).toBe("before");
  await client.copy("docs/a", "copy", { sourceVersionId: "null" });
  expect(await text("copy")).toBe("before");
  expect((await anyk(`rm docs/a --version-id ${marker.versionId}`)).code).toBe(0);
  expect((await anyk(`rm docs/a --version-id ${marker.versionId}`)).code).toBe(3);
  expect((await anyk("restore docs --at 2025-02-30")).code).toBe(2);

  const rules = await anyk("lifecycle docs --set -", '[{"keepOldVersions": 0, "dropLoneMarkers": true}]');
  expect(rules.stdout).toBe("docs/: remove old versions; drop lone delete markers\n");
  await expect(client.versions.setLifecycle("docs", [{ expireDays: 1, tag: "a" }])).rejects.toThrow("tag");
  await collect(client.watchScrub((await client.startScrub()).id));
  expect((await anyk("versions docs/")).stdout).toMatch(/^\S+ +4 B +[0-9a-f]{32} +latest +docs\/a\n$/);
});
