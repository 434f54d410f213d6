import { Command } from "commander";
import { versionIdOption } from "./arguments.ts";
import { withSession } from "./session.ts";
import { formatBytes, table } from "./terminal.ts";

export const command: Command = new Command("stat")
  .description("show an object's size, ETag, code and metadata")
  .argument("<key>")
  .addOption(versionIdOption("show this version"))
  .action((key: string, { versionId }: { versionId?: string }) =>
    withSession(command, async ({ client, signal, report }) => {
      const info = await client.stat(key, { versionId, signal });
      const rows = [
        ["key", key],
        ["size", info.size < 1024 ? `${info.size} B` : `${info.size} B (${formatBytes(info.size)})`],
        ["etag", info.etag],
        ["modified", info.modified],
        ...(info.versionId ? [["version", info.versionId]] : []),
        ["code", info.wantedCode ? `${info.code}, in place of ${info.wantedCode}` : info.code],
        ["type", info.contentType],
        ...Object.entries(info.metadata).map(([name, value]) => ["meta", `${name}=${value}`]),
      ];
      report(info, ...table(rows));
    }),
  );
