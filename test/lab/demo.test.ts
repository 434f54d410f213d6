import { execFile } from "node:child_process";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";

test("the demo loses two buckets, repairs them, shows the bytes saved, and leaves nothing behind", async () => {
  const TMPDIR = await mkdtemp(join(tmpdir(), "anyk-demo-test-"));
  onTestFinished(() => rm(TMPDIR, { recursive: true }));
  const demo = join(import.meta.dirname, "../../scripts/lab/demo.ts");
  const { stdout } = await promisify(execFile)(process.execPath, [demo], { env: { ...process.env, TMPDIR } });
  expect(stdout).toMatch(/(\[····\].*){2}as before.*8 shards rebuilt.*25\.0% saved.*37\.5% saved/s);
  expect(await readdir(TMPDIR)).toEqual([]);
});
