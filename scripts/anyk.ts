#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, Option } from "commander";
import { notEmpty, withFlagsApart } from "./cli/arguments.ts";
import { EXIT_CODES_HELP, exitCodeOf, USAGE } from "./cli/exit.ts";
import { printError } from "./cli/terminal.ts";
import { enlargeThreadPool, leaveHungThreads } from "./cli/threads.ts";

enlargeThreadPool();

/** In the order of --help. Only the one that is named gets loaded. */
const COMMANDS: Record<string, () => Promise<{ command: Command }>> = {
  init: () => import("./cli/init.ts"),
  serve: () => import("./cli/serve.ts"),
  put: () => import("./cli/put.ts"),
  get: () => import("./cli/get.ts"),
  cat: () => import("./cli/cat.ts"),
  cp: () => import("./cli/cp.ts"),
  mv: () => import("./cli/mv.ts"),
  sync: () => import("./cli/sync.ts"),
  batch: () => import("./cli/batch.ts"),
  ls: () => import("./cli/ls.ts"),
  du: () => import("./cli/du.ts"),
  stat: () => import("./cli/stat.ts"),
  rm: () => import("./cli/rm.ts"),
  versioning: () => import("./cli/versioning.ts"),
  versions: () => import("./cli/versions.ts"),
  restore: () => import("./cli/restore.ts"),
  lifecycle: () => import("./cli/lifecycle.ts"),
  share: () => import("./cli/share.ts"),
  status: () => import("./cli/status.ts"),
  keys: () => import("./cli/keys.ts"),
  doctor: () => import("./cli/doctor.ts"),
  repair: () => import("./cli/repair.ts"),
  scrub: () => import("./cli/scrub.ts"),
  recode: () => import("./cli/recode.ts"),
  keygen: () => import("./cli/keygen.ts"),
  rotate: () => import("./cli/rotate.ts"),
  encrypt: () => import("./cli/encrypt.ts"),
  recover: () => import("./cli/recover.ts"),
  layout: () => import("./cli/layout.ts"),
  explain: () => import("./cli/explain.ts"),
  advise: () => import("./cli/advise.ts"),
  codes: () => import("./cli/codes.ts"),
};

const { version } = createRequire(import.meta.url)("anyk/package.json");

const program = new Command("anyk")
  .description("An erasure-coded object store: any k of n buckets give your data back.")
  .addOption(
    new Option("--url <url>", "the server, or several as A,B")
      .env("ANYK_URL")
      .default("http://127.0.0.1:8080"),
  )
  .addOption(
    new Option("--region <region>", "sign for API Gateway there, as a custom domain needs").env(
      "ANYK_REGION",
    ),
  )
  .option("--config <file>", "the store's config; with it, no command needs a server", notEmpty)
  .option("-q, --quiet", "print only what was asked for, and errors")
  .option("-v, --verbose", "print a line for each file of a folder")
  .option("--json", "print results as JSON, one value per line")
  .version(version, "--version", "print the version")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError("(add --help for usage)")
  .addHelpText(
    "after",
    `\nANYK_TOKEN holds the server's token, if it has one, or a scoped key's.\n\n${EXIT_CODES_HELP}`,
  )
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : USAGE));

// npm runs a script in the package's folder, and says where the user stood.
const { INIT_CWD, npm_lifecycle_script } = process.env;
if (INIT_CWD && npm_lifecycle_script === "node scripts/anyk.ts") process.chdir(INIT_CWD);

const named = Object.entries(COMMANDS).find(([name]) => name === process.argv[2]);
for (const load of named ? [named[1]] : Object.values(COMMANDS)) {
  const { command } = await load();
  for (const each of [command, ...command.commands]) each.copyInheritedSettings(program);
  program.addCommand(command);
}

// As in `anyk ls | head`: the reader has what it wanted.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit();
  printError(error);
  process.exit(exitCodeOf(error));
});

await program.parseAsync(withFlagsApart(process.argv)).catch((error: unknown) => {
  printError(error);
  process.exitCode = exitCodeOf(error);
});
leaveHungThreads();
