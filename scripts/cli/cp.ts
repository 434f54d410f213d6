import { copyCommand } from "./transfer/copy-command.ts";

export const command = copyCommand("cp")
  .description("copy files and objects: into, out of or inside the store")
  .addHelpText(
    "after",
    `
Examples:
  anyk cp *.jpg anyk:photos/
  anyk cp anyk:photos/cat.jpg .
  anyk cp -r anyk:photos anyk:photos-2026      copies on the server`,
  );
