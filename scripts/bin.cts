#!/usr/bin/env node
/** The package's command. It is CommonJS, as an older Node starts its file threads to load any other kind. */
if (process.features.require_module) {
  const { enlargeThreadPool } = require("./cli/threads.js") as typeof import("./cli/threads.ts");
  enlargeThreadPool();
}
void import("./anyk.ts");
