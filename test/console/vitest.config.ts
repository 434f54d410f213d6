import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

export default defineConfig({
  test: {
    ...base.test,
    include: ["test/console/*.browser.ts"],
    globalSetup: "test/console/bundle.ts",
    maxWorkers: 1,
    testTimeout: 180_000,
    expect: { poll: { timeout: 60_000 } },
  },
});
