import { Command } from "commander";
import { compareUtf8 } from "../../shared/utf8-order.ts";
import { wholeNumber } from "./arguments.ts";
import { folderPrefix, noSuchFolder, objectsUnder } from "./folder.ts";
import { type Session, withSession } from "./session.ts";
import { counted, formatBytes } from "./terminal.ts";

interface Usage {
  readonly prefix: string;
  objects: number;
  bytes: number;
}

export const command: Command = new Command("du")
  .description("count the objects and bytes in a folder, and in each folder below it")
  .argument("[folder]", "such as photos/ (default: the whole store)")
  .option("-d, --depth <levels>", "how many levels of folders to show", wholeNumber(0), 1)
  .option("-s, --summarize", "show only the total")
  .action((folder: string | undefined, { depth, summarize }: { depth: number; summarize?: boolean }) =>
    withSession(command, async (session) => {
      for (const usage of await measure(session, folderPrefix(folder ?? ""), summarize ? 0 : depth)) {
        const { bytes, objects, prefix } = usage;
        const amounts = `${formatBytes(bytes).padStart(10)}  ${counted(objects, "object").padStart(18)}`;
        session.report(usage, `${amounts}  ${prefix || "(all)"}`);
      }
    }),
  );

/** The total comes last. */
async function measure(session: Session, prefix: string, depth: number): Promise<Usage[]> {
  const total = { prefix, objects: 0, bytes: 0 };
  const folders = new Map<string, Usage>();
  const count = (usage: Usage, size: number) => {
    usage.objects++;
    usage.bytes += size;
  };
  for await (const { key, size } of objectsUnder(session, prefix)) {
    count(total, size);
    let folder = prefix;
    for (const name of key.slice(prefix.length).split("/").slice(0, -1).slice(0, depth)) {
      folder += `${name}/`;
      const usage = folders.get(folder) ?? { prefix: folder, objects: 0, bytes: 0 };
      folders.set(folder, usage);
      count(usage, size);
    }
  }
  if (prefix && total.objects === 0) throw noSuchFolder(prefix);
  return [...[...folders.values()].sort((a, b) => compareUtf8(a.prefix, b.prefix)), total];
}
