import { rm, utimes } from "node:fs/promises";
import { expect, test } from "vitest";
import { startSite } from "./site.ts";

test("rclone syncs and checks; then again with a zone down", async () => {
  const { run, url, path, write, plant, contents, loseZone } = await startSite();
  await write(
    ".config/rclone/rclone.conf",
    `[anyk]\ntype = s3\nprovider = Other\nenv_auth = true\nendpoint = ${url}\n`,
  );
  async function rclone(...args) {
    const { stdout, stderr } = await run("rclone", args);
    // A failure that a retry got past shows only here.
    expect(stderr).not.toContain("ERROR");
    return stdout + stderr;
  }
  async function check() {
    const matches = `${Object.keys(await contents("tree")).length} matching files`;
    expect(await rclone("check", "tree", "anyk:backup/tree")).toContain(matches);
    expect(await rclone("check", "--download", "tree", "anyk:backup/tree")).toContain(matches);
  }

  await plant("tree");
  await rclone("sync", "tree", "anyk:backup/tree");
  await check();
  await loseZone();
  await check();

  await plant("tree/more");
  await rm(path("tree/empty"));
  await write("tree/inline.txt", "changed");
  await expect(check()).rejects.toThrow("differences found");
  // For a new time alone, rclone copies the object onto itself.
  await utimes(path("tree/a b+c&d=e%20.bin"), 1e9, 1e9);
  await rclone("sync", "tree", "anyk:backup/tree");
  await check();
  expect(await rclone("lsl", "anyk:backup/tree", "--max-depth", "1")).toMatch(/ 2001-09-0\d .* a b\+c/);

  const guessing = run("rclone", ["ls", "anyk:backup"], { AWS_SECRET_ACCESS_KEY: "guess" });
  await expect(guessing).rejects.toThrow("SignatureDoesNotMatch");
});
