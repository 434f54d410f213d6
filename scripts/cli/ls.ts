import { once } from "node:events";
import { Command } from "commander";
import { warnIfOdd } from "./key-advice.ts";
import { withSession } from "./session.ts";
import { formatBytes } from "./terminal.ts";

export const command: Command = new Command("ls")
  .description("list keys and folders")
  .argument("[prefix]", "what the keys start with, such as photos/")
  .option("-r, --recursive", "list the keys in every folder below, too")
  .action((prefix: string | undefined, { recursive }: { recursive?: boolean }) =>
    withSession(command, async ({ client, signal, report }) => {
      let isEmpty = true;
      for await (const page of client.pages({ prefix, delimiter: recursive ? undefined : "/", signal })) {
        isEmpty &&= page.prefixes.length + page.objects.length === 0;
        for (const prefix of page.prefixes) report({ prefix }, line("", "folder", prefix));
        for (const object of page.objects) {
          report(object, line(object.modified.replace(/\.\d+/, ""), formatBytes(object.size), object.key));
        }
        if (process.stdout.writableNeedDrain) await once(process.stdout, "drain", { signal });
      }
      if (isEmpty && prefix) warnIfOdd(prefix);
    }),
  );

const line = (time: string, size: string, name: string) =>
  `${time.padEnd(20)}  ${size.padStart(10)}  ${name}`;
