import { Command } from "commander";
import { runRewrite } from "./rewrite.ts";

const DONE =
  "Every object is encrypted. The plaintext shards stay until a scrub sweeps them, after the grace period.";

export const command: Command = new Command("encrypt")
  .description("encrypt what was stored without a key; needs --config")
  .option("--force", "also trust plaintext that has appeared in a store that was wholly encrypted")
  .action(() => runRewrite(command, "encrypt", () => DONE));
