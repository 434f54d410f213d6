import { Command } from "commander";
import { AnykError } from "../../shared/errors.ts";
import { notEmpty } from "./arguments.ts";
import { folderPrefix } from "./folder.ts";
import { warnIfOdd } from "./key-advice.ts";
import { keyIn, noKeyGiven } from "./location.ts";
import { withSession } from "./session.ts";
import { syncDown } from "./sync/down.ts";
import { excluding } from "./sync/exclude.ts";
import type { SyncJob } from "./sync/sides.ts";
import { syncUp } from "./sync/up.ts";
import { withTransfer } from "./transfer/transfer.ts";

interface Options extends Pick<SyncJob, "delete" | "checksum" | "code"> {
  readonly dryRun?: boolean;
  readonly exclude?: string[];
}

export const command: Command = new Command("sync")
  .description("make the target like the source, and move only what has changed")
  .argument("<source>", "a folder, or anyk:PREFIX/")
  .argument("<target>", "the other of the two")
  .option("--delete", "delete from the target what the source does not have")
  .option("-n, --dry-run", "list what would be done, and change nothing")
  .option(
    "--exclude <pattern>",
    "leave alone, on both sides, what matches; may be repeated",
    (pattern, patterns: string[] = []) => [...patterns, notEmpty(pattern)],
  )
  .option("-c, --checksum", "also compare the bytes of files whose size and time agree")
  .option("--code <name>", "the code to store new objects in (default: the store's)")
  .addHelpText(
    "after",
    `
Examples:
  anyk sync ~/photos anyk:photos/ --exclude '*.tmp' --exclude /cache/
  anyk sync anyk:photos/ ~/photos --delete --dry-run`,
  )
  .action((source: string, target: string, { dryRun, exclude = [], ...options }: Options) => {
    const [from, to] = [keyIn(source), keyIn(target)];
    const key = from ?? to;
    if (key === undefined) throw noKeyGiven("anyk sync photos anyk:photos/");
    if (from !== undefined && to !== undefined) {
      throw new AnykError(
        "invalid-request",
        "one side must be a local folder; inside the store, use anyk cp -r",
      );
    }
    if (to) warnIfOdd(to);
    const isUp = from === undefined;
    const job = {
      ...options,
      folder: isUp ? source : target,
      prefix: folderPrefix(key),
      excludes: excluding(exclude),
    };
    return withSession(command, (session) =>
      withTransfer(session, { isMany: true, dryRun }, (transfer) =>
        (isUp ? syncUp : syncDown)(transfer, job),
      ),
    );
  });
