import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { runCli } from "../support/cli.ts";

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

test.skipIf(process.platform === "win32")(
  "a command ends with its own code though a file call hangs",
  async () => {
    const cwd = mkdtempSync(`${tmpdir()}/anyk-hung-`);
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    execFileSync("mkfifo", [`${cwd}/pipe`]);
    const hang = "import{open}from'node:fs';open('pipe',()=>{})";
    const env = { NODE_OPTIONS: `--import=data:text/javascript,${hang}` };
    const { code, stderr } = await runCli(["ls"], { cwd, env });
    expect([code, stderr]).toEqual([4, expect.stringContaining("a disk does not answer")]);
  },
);
