/** The three directions of `cp` and `mv`. */
import type { ListedObject } from "../../../shared/client/client.ts";
import type { Conditions } from "../../../shared/client/conditions.ts";
import { AnykError, at } from "../../../shared/errors.ts";
import { OWN_FILE, ownFilesAmong } from "../files/own-files.ts";
import { statIfAny } from "../files/save.ts";
import { adviseIfFolder, folderPrefix, lastSegment, listFolder } from "../folder.ts";
import type { Session } from "../session.ts";
import { formatBytes } from "../terminal.ts";
import { destinationOf, downloadTask, pathOf } from "./download.ts";
import { checkDistinct, filesFor, localSource, nameOf } from "./plan.ts";
import { removeIfUnchanged } from "./remove.ts";
import type { Task, Transfer } from "./transfer.ts";
import { noteStored, uploadTask } from "./upload.ts";

export interface CopyOptions extends Conditions {
  readonly recursive?: boolean;
  readonly move?: boolean;
  readonly code?: string;
}

/** `name` is where the object goes below a target that is a folder. */
interface Found {
  readonly object: ListedObject;
  readonly name: string;
  readonly isInFolder: boolean;
}

const invalid = (message: string) => new AnykError("invalid-request", message);
const namesAFolder = (key: string) => key === "" || key.endsWith("/");

export async function copyIn(transfer: Transfer, paths: string[], target: string, options: CopyOptions) {
  const { recursive, ...putOptions } = options;
  const sources = await Promise.all(paths.map(localSource));
  const folder = sources.find(({ isFolder }) => isFolder);
  if (folder && !recursive) throw invalid(`${folder.path} is a folder; add -r`);
  const device = sources.find(({ isFolder, stats }) => !isFolder && !stats.isFile());
  if (device && options.move) throw invalid(`${device.path} is not a regular file, and cannot be moved`);

  const plans = sources.map((source) => {
    const keepsName = sources.length > 1 || (!source.isFolder && namesAFolder(target));
    return filesFor(
      transfer,
      source,
      keepsName ? folderPrefix(target) + nameOf(source.path) : target,
      options,
    );
  });
  const steps = (await Promise.all(plans)).flat();
  checkDistinct(steps.map(({ file, key }) => [file.path, key]));
  if (options.move) {
    const [own] = await ownFilesAmong(
      steps.map(({ file }) => file),
      transfer.session.configFile,
    );
    if (own) throw invalid(`${own.path} cannot be moved: ${OWN_FILE}; nothing was changed`);
  }
  await transfer.run(
    steps.map(({ file, key }) => uploadTask(transfer, file, key, { ...putOptions, keepsAttributes: true })),
  );
}

export async function copyOut(transfer: Transfer, keys: string[], target: string, options: CopyOptions) {
  const found = await findAll(transfer.session, keys, options);
  const isOne = keys.length === 1 && !at(found, 0).isInFolder;
  const existing = await statIfAny(target);
  if (options.move && existing && !existing.isFile() && !existing.isDirectory()) {
    throw invalid(`${target} is not a file or a folder, so it would not keep what is moved there`);
  }
  const single = isOne ? await destinationOf(at(keys, 0), target) : undefined;
  const steps = found.map(({ object, name }) => ({
    object,
    to: single ?? { path: target, names: name.split("/") },
  }));
  checkDistinct(steps.map(({ object, to }) => [object.key, to.names?.join("/") ?? pathOf(to)]));
  const remove = options.move ? removeIfUnchanged.bind(undefined, transfer.session) : undefined;
  await transfer.run(
    steps.map(({ object, to }) => downloadTask(transfer, object, to, { keepsAttributes: true, remove })),
  );
}

export async function copyInside(transfer: Transfer, keys: string[], target: string, options: CopyOptions) {
  const found = await findAll(transfer.session, keys, options);
  const isOne = keys.length === 1 && !at(found, 0).isInFolder && !namesAFolder(target);
  const steps = found.map(({ object, name }) => ({
    object,
    to: isOne ? target : folderPrefix(target) + name,
  }));
  checkDistinct(steps.map(({ object, to }) => [object.key, to]));
  const sources = new Set(found.map(({ object }) => object.key));
  const clash = steps.find(({ to }) => sources.has(to));
  if (clash) throw invalid(`${clash.to} is both a source and a target; nothing was changed`);
  // The mark of a folder that is copied to the top has no key there.
  await transfer.run(
    steps.filter(({ to }) => to !== "").map(({ object, to }) => copyTask(transfer, object, to, options)),
  );
}

function copyTask(
  transfer: Transfer,
  { key: from, size }: ListedObject,
  to: string,
  options: CopyOptions,
): Task {
  const { client, signal } = transfer.session;
  const { code, ifMatch, ifNoneMatch } = options;
  const verb = options.move ? "move" : "copy";
  async function run(advance: (bytes: number) => void): Promise<void> {
    if (transfer.dryRun)
      return transfer.did(verb, size, { key: to, size, from }, `${from} to ${to} (${formatBytes(size)})`);
    let doneBytes = 0;
    const onProgress = (copiedBytes: number) => {
      advance(copiedBytes - doneBytes);
      doneBytes = copiedBytes;
    };
    const stored = await client[verb](from, to, { code, ifMatch, ifNoneMatch, onProgress, signal });
    noteStored(transfer, verb, stored, from);
  }
  return { key: from, size, run };
}

/** Never empty. Of several folders, each keeps its name. */
async function findAll(session: Session, keys: string[], { recursive }: CopyOptions): Promise<Found[]> {
  const found: Found[][] = [];
  for (const key of keys) {
    const object = await objectAt(session, key, recursive);
    if (object) {
      found.push([{ object, name: lastSegment(key), isInFolder: false }]);
      continue;
    }
    const prefix = folderPrefix(key);
    const skipped = keys.length > 1 ? prefix.slice(0, -1).lastIndexOf("/") + 1 : prefix.length;
    const objects = await listFolder(session, prefix);
    found.push(objects.map((object) => ({ object, name: object.key.slice(skipped), isInFolder: true })));
  }
  return found.flat();
}

/** Undefined if the key is to be taken as a folder. A final slash says so where an object has the same name. */
async function objectAt(session: Session, key: string, recursive = false): Promise<ListedObject | undefined> {
  if (namesAFolder(key)) {
    if (recursive) return undefined;
    throw invalid(`anyk:${key} is a folder; add -r`);
  }
  return session.client.stat(key, { signal: session.signal }).catch((error: unknown) => {
    if (recursive && error instanceof AnykError && error.code === "no-such-key") return undefined;
    return adviseIfFolder(session, key, "add -r", error);
  });
}
