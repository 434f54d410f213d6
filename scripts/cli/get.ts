import { Command, Option } from "commander";
import { SCHEMES } from "../../shared/acquisition/schemes.ts";
import type { GetOptions } from "../../shared/client/client.ts";
import { AnykError } from "../../shared/errors.ts";
import { versionIdOption, wholeNumber } from "./arguments.ts";
import { adviseIfFolder, folderPrefix, listFolder } from "./folder.ts";
import { type Session, withSession } from "./session.ts";
import { destinationOf, downloadTask, printObject } from "./transfer/download.ts";
import { withTransfer } from "./transfer/transfer.ts";

export const command: Command = new Command("get")
  .description("fetch an object or a folder")
  .argument("<key>", "a key, or a folder if it ends in /")
  .argument(
    "[target]",
    "a file, a folder, or - for stdout (default: the key's last segment, in the current folder)",
  )
  .option("-r, --recursive", "take the key as a folder")
  .option("--offset <bytes>", "start at this byte", wholeNumber(0))
  .option("--length <bytes>", "fetch at most this many bytes", wholeNumber(1))
  .addOption(versionIdOption("fetch this version"))
  .addOption(new Option("--scheme <name>", "how the server reads the shards").choices(SCHEMES))
  .addHelpText(
    "after",
    `
Examples:
  anyk get photos/cat.jpg           writes ./cat.jpg
  anyk get www/ ./site              writes www/a/b.html to ./site/a/b.html
  anyk get backup.tar - | tar x`,
  )
  .action(
    (
      key: string,
      target: string | undefined,
      { recursive, ...options }: GetOptions & { recursive?: boolean },
    ) =>
      withSession(command, (session) =>
        recursive || (key.endsWith("/") && target !== "-")
          ? getFolder(session, folderPrefix(key), target, options)
          : getObject(session, key, target, options),
      ),
  );

async function getObject(session: Session, key: string, target = "./", options: GetOptions): Promise<void> {
  await withTransfer(session, { isMany: false }, async (transfer) =>
    target === "-"
      ? printObject(session, key, options)
      : transfer.run([downloadTask(transfer, { key, size: 0 }, await destinationOf(key, target), options)]),
  ).catch((error) => adviseIfFolder(session, key, "add -r to fetch it", error));
}

async function getFolder(session: Session, prefix: string, target: string | undefined, options: GetOptions) {
  if (target === "-" || (options.offset ?? options.length ?? options.versionId) !== undefined) {
    throw new AnykError(
      "invalid-request",
      "a folder cannot go to stdout, nor take --offset, --length or --version-id",
    );
  }
  // Without a target, the folder's own name is a part of the key too, and is trusted no more than the rest.
  const skipped = target === undefined ? prefix.slice(0, -1).lastIndexOf("/") + 1 : prefix.length;
  const destination = (key: string) => ({ path: target ?? ".", names: key.slice(skipped).split("/") });
  const objects = await listFolder(session, prefix);
  await withTransfer(session, { isMany: true }, (transfer) =>
    transfer.run(objects.map((object) => downloadTask(transfer, object, destination(object.key), options))),
  );
}
