import { Command } from "commander";
import { AnykError } from "../../shared/errors.ts";
import { versionIdOption } from "./arguments.ts";
import { checkConditions, ifMatchOption } from "./conditions.ts";
import { adviseIfFolder, folderPrefix, noSuchFolder, objectsUnder } from "./folder.ts";
import { warnIfOdd } from "./key-advice.ts";
import { forEach, type Session, withSession } from "./session.ts";
import { counted } from "./terminal.ts";
import { removeObject } from "./transfer/remove.ts";
import { PARALLEL_SMALL, type Transfer, withTransfer } from "./transfer/transfer.ts";

interface Options {
  readonly recursive?: boolean;
  readonly force?: boolean;
  readonly dryRun?: boolean;
  readonly ifMatch?: string;
  readonly versionId?: string;
}

export const command: Command = new Command("rm")
  .description("delete objects or folders")
  .argument("<keys...>")
  .option("-r, --recursive", "take each key as a folder, and delete all that is in it")
  .option("-f, --force", "succeed also when there is nothing to delete")
  .option("-n, --dry-run", "list what would be deleted, and change nothing")
  .addOption(ifMatchOption().conflicts(["recursive", "dryRun"]))
  .addOption(versionIdOption("remove this version or delete marker for good").conflicts("recursive"))
  .action((keys: string[], options: Options) =>
    withSession(command, async (session) => {
      // An unset shell variable must not empty the store.
      if (keys.includes("")) throw new AnykError("invalid-key", "a key is empty");
      const { recursive = false, dryRun } = options;
      checkConditions(options, keys.length > 1);
      // Nothing else would show that a mistyped key has deleted nothing.
      if (options.force) keys.forEach(warnIfOdd);
      const named = keys.map((key) => ({ key }));
      const remove = recursive ? removeFolder : removeNamed;
      await withTransfer(session, { isMany: recursive, dryRun }, async (transfer) => {
        await forEach(session, named, ({ key }) => remove(transfer, key, options), recursive ? 1 : undefined);
      });
    }),
  );

async function removeNamed(
  transfer: Transfer,
  key: string,
  { force, ifMatch, versionId }: Options,
): Promise<void> {
  const { session } = transfer;
  // The API's delete succeeds on any key, which would hide a typing mistake.
  if (!force && versionId) await requireVersion(session, key, versionId);
  else if (!force) {
    await session.client
      .stat(key, { signal: session.signal })
      .catch((error) => adviseIfFolder(session, key, "add -r to delete it", error));
  }
  await removeObject(transfer, key, 0, { ifMatch, versionId });
}

/** By the listing, since a delete marker cannot be read. Under its own name as a prefix, a key comes first. */
async function requireVersion({ client, signal }: Session, key: string, versionId: string): Promise<void> {
  for await (const { versions } of client.versions.pages({ prefix: key, signal })) {
    if (versions.some((version) => version.key === key && version.versionId === versionId)) return;
    if (versions.at(-1)?.key !== key) break;
  }
  throw new AnykError("no-such-version", `there is no version ${versionId}`);
}

/** It deletes while it lists, so a folder of any size takes little memory. */
async function removeFolder(transfer: Transfer, name: string, { force }: Options): Promise<void> {
  const { session } = transfer;
  const prefix = folderPrefix(name);
  const progress = session.newProgress((count) => counted(count, "object"));
  const remove = async ({ key, size }: { key: string; size: number }) => {
    await transfer.counting(() => removeObject(transfer, key, size));
    progress.advance(1);
  };
  const count = await forEach(session, objectsUnder(session, prefix), remove, PARALLEL_SMALL).finally(() =>
    progress.clear(),
  );
  if (count === 0 && !force) throw noSuchFolder(prefix);
}
