import { Command } from "commander";
import { keyOf, newKeyLine } from "../../shared/store/encryption/key-file.ts";
import { outputOf } from "./output.ts";

export const command: Command = new Command("keygen")
  .description("print a new line for a file of encryption keys")
  .action(() => {
    const key = newKeyLine();
    outputOf(command).report({ id: keyOf(key).id, key }, key);
  });
