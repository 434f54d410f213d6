import { Command, InvalidArgumentError } from "commander";
import { AnykError, at } from "../../shared/errors.ts";
import { checkConditions, ifMatchOption, ifNoneMatchOption } from "./conditions.ts";
import { statIfAny } from "./files/save.ts";
import { warnIfOdd } from "./key-advice.ts";
import { type Session, withSession } from "./session.ts";
import { warn } from "./terminal.ts";
import { checkDistinct, filesFor, type LocalSource, localSource, nameOf } from "./transfer/plan.ts";
import { withTransfer } from "./transfer/transfer.ts";
import { stdinTask, type UploadOptions, uploadTask } from "./transfer/upload.ts";

export const command: Command = new Command("put")
  .description("store files, folders or stdin")
  .usage("[options] <source> [key]\n       anyk put [options] <sources...> <folder/>")
  .argument(
    "<sources...>",
    "files, folders, or - for stdin; then the key, or the folder to put them in if it ends in / (default: the source's name)",
  )
  .option("--code <name>", "the code to store it in, such as rs:6,4, or auto (default: the store's)")
  .option("--content-type <type>", "the media type (default: by the file's extension)")
  .option("--meta <name=value>", "metadata to keep with it; may be repeated", addPair)
  .addOption(ifMatchOption())
  .addOption(ifNoneMatchOption())
  .addHelpText(
    "after",
    `
Examples:
  anyk put cat.jpg photos/          stores photos/cat.jpg
  anyk put *.jpg photos/            stores each in photos/
  anyk put ./site www               stores ./site/a/b.html as www/a/b.html
  tar c . | anyk put - backup.tar`,
  )
  .action((names: string[], { meta, ...options }: UploadOptions & { meta?: Record<string, string> }) => {
    const [paths, key] = names.length > 1 ? [names.slice(0, -1), names.at(-1)] : [names];
    if (paths.length > 1 && (!key?.endsWith("/") || paths.includes("-"))) {
      const advice = "as in `anyk put *.txt docs/`; for the top, use `anyk cp *.txt anyk:`";
      throw new AnykError(
        "invalid-request",
        `several files or folders need a last argument that ends in /, ${advice}`,
      );
    }
    return withSession(command, (session) => put(session, paths, key, { ...options, metadata: meta }));
  });

async function put(session: Session, paths: string[], key: string | undefined, options: UploadOptions) {
  if (key) warnIfOdd(key);
  if (paths[0] === "-") {
    return withTransfer(session, { isMany: false }, (transfer) =>
      transfer.run([stdinTask(transfer, key ?? "", options)]),
    );
  }
  const sources = await Promise.all(paths.map(localSource));
  if (key) await warnIfMeantAsSource(at(sources, sources.length - 1), key);
  const isMany = sources.length > 1 || at(sources, 0).isFolder;
  checkConditions(options, isMany);
  await withTransfer(session, { isMany }, async (transfer) => {
    const keyFor = ({ path, isFolder }: LocalSource) =>
      key?.endsWith("/") && (sources.length > 1 || !isFolder) ? key + nameOf(path) : (key ?? nameOf(path));
    const steps = (
      await Promise.all(sources.map((source) => filesFor(transfer, source, keyFor(source))))
    ).flat();
    checkDistinct(steps.map(({ file, key }) => [file.path, key]));
    await transfer.run(steps.map(({ file, key }) => uploadTask(transfer, file, key, options)));
  });
}

/** A shell turns `put *.txt` into `put a.txt b.txt`, and does the same with folders. */
async function warnIfMeantAsSource({ path, isFolder }: LocalSource, key: string): Promise<void> {
  const namesake = await statIfAny(key).catch(() => undefined);
  if (namesake?.isDirectory() !== isFolder || nameOf(key) === nameOf(path)) return;
  warn(
    `${key} is taken as the key for ${path}, and the local ${key} is not stored; to store both, end with a folder such as docs/`,
  );
}

function addPair(text: string, pairs: Record<string, string> = {}): Record<string, string> {
  const split = text.indexOf("=");
  if (split < 1) throw new InvalidArgumentError("Write it as name=value.");
  return { ...pairs, [text.slice(0, split).toLowerCase()]: text.slice(split + 1) };
}
