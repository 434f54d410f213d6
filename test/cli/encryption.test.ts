import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { localConfig } from "../../shared/store/config.ts";
import { runCli } from "../support/cli.ts";

test("a key from keygen encrypts a store, and doctor names it on a machine without it", async () => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-encryption-"));
  onTestFinished(() => rm(folder, { recursive: true, maxRetries: 5 }));
  const { id, key } = JSON.parse((await runCli(["keygen", "--json"])).stdout);
  await writeFile(join(folder, "keys"), key);
  const configs = { keyed: { encryption: { keyFile: "keys" } }, keyless: {} };
  for (const [name, more] of Object.entries(configs))
    await writeFile(join(folder, name), JSON.stringify({ ...localConfig(folder), ...more }));
  const anyk = (config, ...args) => runCli([...args, "--config", join(folder, config)], { input: "meow" });

  expect((await anyk("keyed", "put", "-", "cat")).code).toBe(0);
  expect((await anyk("keyed", "get", "cat", "-")).stdout).toBe("meow");
  expect(await anyk("keyless", "get", "cat", "-")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(id),
  });
  const doctor = await anyk("keyless", "doctor");
  expect(doctor).toMatchObject({ code: 0, stdout: expect.stringMatching(`${id} +1 +no +in use`) });
});
