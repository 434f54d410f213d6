import { copyCommand } from "./transfer/copy-command.ts";

export const command = copyCommand("mv")
  .description("as cp, and delete each source once its copy is safe")
  .addHelpText(
    "after",
    `
Examples:
  anyk mv anyk:draft.txt anyk:final.txt --if-none-match '*'
  anyk mv -r scans anyk:scans`,
  );
