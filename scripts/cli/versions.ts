import { once } from "node:events";
import { Command } from "commander";
import { withSession } from "./session.ts";
import { formatBytes } from "./terminal.ts";

export const command: Command = new Command("versions")
  .description("list versions and delete markers, newest first within a key")
  .argument("[prefix]", "what the keys start with, such as photos/ or photos/cat.jpg")
  .action((prefix: string | undefined) =>
    withSession(command, async ({ client, signal, report }) => {
      for await (const page of client.versions.pages({ prefix, signal })) {
        for (const version of page.versions) {
          const { modified, deleteMarker, size, versionId, isLatest, key } = version;
          const amount = deleteMarker ? "deleted" : formatBytes(size);
          const state = isLatest ? "latest" : "";
          report(
            version,
            [modified, amount.padStart(10), versionId.padEnd(32), state.padEnd(6), key].join("  "),
          );
        }
        if (process.stdout.writableNeedDrain) await once(process.stdout, "drain", { signal });
      }
    }),
  );
