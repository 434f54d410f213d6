import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

/** It compiles curl, so it is kept out of `npm ci`. */
const folder = process.env.ANYK_RIC || join(homedir(), ".cache/anyk/ric");
const client = resolve(folder, "node_modules/aws-lambda-ric/index.mjs");
if (!existsSync(client)) {
  throw new Error(
    `${client} is missing. Run .ci/run to install it, or set ANYK_RIC to a folder that has it.`,
  );
}

export default defineConfig({
  test: {
    ...base.test,
    include: ["test/aws/*.aws.ts"],
    testTimeout: 240_000,
    env: { ...base.test?.env, ANYK_RUNTIME_CLIENT: client },
  },
});
