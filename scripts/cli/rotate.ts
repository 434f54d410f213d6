import { Command } from "commander";
import { runRewrite } from "./rewrite.ts";

export const command: Command = new Command("rotate")
  .description("put every record under the key file's first key, and retire the others; needs --config")
  .option("--force", "go on although the file holds none of the store's current keys, as after losing them")
  .action(() =>
    runRewrite(command, "rotate", (id) => `Only the key ${id} is in use. The others can leave the key file.`),
  );
