import { Command } from "commander";
import { versionIdOption } from "./arguments.ts";
import { adviseIfFolder } from "./folder.ts";
import { withSession } from "./session.ts";
import { formatBytes, table } from "./terminal.ts";

export const command: Command = new Command("stat")
  .description("show an object's size, ETag, code and metadata")
  .argument("<key>")
  .addOption(versionIdOption("show this version"))
  .action((key: string, { versionId }: { versionId?: string }) =>
    withSession(command, async (session) => {
      const { client, signal, report } = session;
      const info = await client
        .stat(key, { versionId, signal })
        .catch((error) => adviseIfFolder(session, key, "anyk ls shows what it holds", error));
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
