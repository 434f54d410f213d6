import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";

test.skipIf(process.platform === "win32")("three hung folders leave a thread for a sound one", () => {
  const root = mkdtempSync(`${tmpdir()}/anyk-hung-`);
  onTestFinished(() => rmSync(root, { recursive: true }));
  execFileSync("mkfifo", [`${root}/pipe`]);
  const env = { ...process.env, UV_THREADPOOL_SIZE: "4" };
  const output = execFileSync(process.execPath, ["test/buckets/directory-hanger.ts", root], {
    env,
    timeout: 60_000,
  });
  expect(JSON.parse(String(output))).toEqual({ read: "kept", threadsHeld: 3, waitsEnded: 27 });
});
