import { Command } from "commander";
import type { GetOptions } from "../../shared/client/client.ts";
import { versionIdOption, wholeNumber } from "./arguments.ts";
import { adviseIfFolder } from "./folder.ts";
import { withSession } from "./session.ts";
import { printObject } from "./transfer/download.ts";

export const command: Command = new Command("cat")
  .description("write objects to stdout, one after the other, and stop at the first that fails")
  .argument("<keys...>")
  .option("--offset <bytes>", "start each at this byte", wholeNumber(0))
  .option("--length <bytes>", "write at most this many bytes of each", wholeNumber(1))
  .addOption(versionIdOption("write this version"))
  .action((keys: string[], options: GetOptions) =>
    withSession(command, async (session) => {
      for (const key of keys) {
        await printObject(session, key, options).catch((error) =>
          adviseIfFolder(session, key, "anyk ls shows what it holds", error),
        );
      }
    }),
  );
