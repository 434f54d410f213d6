/** Apart from `npm test`, since each command waits out the markers' lease on the real clock. */
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { localConfig } from "../../shared/store/config.ts";
import { keyOf, newKeyLine } from "../../shared/store/encryption/key-file.ts";
import { runCli } from "../support/cli.ts";

test("anyk encrypt and anyk rotate leave a store that the new key alone can read", async () => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-rotation-"));
  onTestFinished(() => rm(folder, { recursive: true, maxRetries: 5 }));
  const [old, fresh] = [newKeyLine(), newKeyLine()];
  const input = "meow".repeat(30_000);
  async function anyk(keys, ...args) {
    const encryption = keys.length > 0 ? { keyFile: "keys" } : undefined;
    await writeFile(join(folder, "keys"), keys.join("\n"), { mode: 0o600 });
    await writeFile(join(folder, "anyk.json"), JSON.stringify({ ...localConfig(folder), encryption }));
    return runCli([...args, "--config", join(folder, "anyk.json")], { input });
  }
  const needs = (line) => ({ code: 1, stderr: expect.stringContaining(keyOf(line).id) });

  await anyk([], "put", "-", "cat");
  expect(await anyk([old], "encrypt")).toMatchObject({ code: 0 });
  expect(await anyk([], "cat", "cat")).toMatchObject(needs(old));
  expect(await anyk([fresh, old], "rotate")).toMatchObject({ code: 0 });
  expect(await anyk([old], "cat", "cat")).toMatchObject(needs(fresh));
  expect((await anyk([fresh], "cat", "cat")).stdout).toBe(input);
});
