import { rm } from "node:fs/promises";
import { expect, test } from "vitest";
import { startSite } from "./site.ts";

test("restic backs up, checks and restores; then again with a zone down", async () => {
  const { run, url, path, plant, contents, loseZone } = await startSite();
  async function restic(...args) {
    const { stdout, stderr } = await run("restic", args, {
      RESTIC_REPOSITORY: `s3:${url}/backup`,
      RESTIC_PASSWORD: "test",
    });
    expect(stderr).not.toContain("retrying");
    return stdout;
  }
  async function check() {
    expect(await restic("check", "--read-data")).toContain("no errors were found");
    await restic("restore", "latest", "--target", "back");
    expect(await contents("back/tree")).toEqual(await contents("tree"));
    await rm(path("back"), { recursive: true });
  }

  await restic("init");
  await plant("tree");
  await restic("backup", "tree");
  await check();
  await loseZone();
  await check();

  await plant("tree");
  await restic("backup", "tree");
  await restic("forget", "--keep-last", "1", "--prune");
  await check();
});
