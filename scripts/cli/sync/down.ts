/** Makes a folder like a prefix. */
import { rename, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import type { ListedObject } from "../../../shared/client/client.ts";
import { attributesOf } from "../files/attributes.ts";
import { OWN_FILE, ownFilesAmong } from "../files/own-files.ts";
import { unlinkIfUnchanged } from "../files/read.ts";
import { checkNames, draftIn, pathBelow, saveFile, statIfAny, touchFile } from "../files/save.ts";
import { emptyTree, type LocalFile, type Tree } from "../files/walk.ts";
import { isFolderMark, noSuchFolder } from "../folder.ts";
import { formatBytes } from "../terminal.ts";
import { downloadTask, fetchObject } from "../transfer/download.ts";
import type { Task, Transfer } from "../transfer/transfer.ts";
import { hasTheSameBytes, looksTheSame } from "./compare.ts";
import { foldersOf } from "./exclude.ts";
import { mayDelete, readFolder, readPrefix, type SyncJob, skippedAt } from "./sides.ts";

export async function syncDown(transfer: Transfer, job: SyncJob): Promise<void> {
  const { session } = transfer;
  const [tree, { objects, exists }] = await Promise.all([
    statIfAny(job.folder).then((found) => (found ? readFolder(session, job) : emptyTree())),
    readPrefix(session, job),
  ]);
  if (!exists) throw noSuchFolder(job.prefix);
  transfer.noteOmissions({ ...tree, skipped: [] });

  const own = await ownFilesAmong(tree.files, session.configFile);
  const wantedFolders = new Set([...objects.keys()].flatMap(foldersOf));
  const extra = {
    files: tree.files.filter((file) => !objects.has(file.name) && !own.has(file)),
    folders: tree.folders.filter(({ name }) => !wantedFolders.has(name)),
  };
  const [extraFiles, extraFolders] = [namesIn(extra.files), namesIn(extra.folders)];
  const waitsForRoom = (name: string) =>
    job.delete && (extraFolders.has(name) || foldersOf(name).some((folder) => extraFiles.has(folder)));

  const files = new Map(tree.files.map((file) => [file.name, file]));
  const skipped = skippedAt(tree);
  const parked: Parked[] = [];
  const tasks = [...objects].flatMap(([name, object]): Task | [] => {
    const { key, size } = object;
    const obstacle = skipped(name);
    if (obstacle) {
      return {
        key,
        size,
        run: () => Promise.reject(new Error(`${obstacle.path} is in the way: it is ${obstacle.reason}`)),
      };
    }
    const file = files.get(name);
    if (file && own.has(file)) return compareTask(transfer, object, file);
    if (!waitsForRoom(name)) return refreshTask(transfer, job, name, object, file) ?? [];
    const waiting = park(transfer, job.folder, name, object);
    parked.push(waiting);
    return waiting.fetch;
  });

  try {
    await transfer.run(tasks);
    if (!mayDelete(transfer, job, extra.files.length)) return;
    await deleteExtra(transfer, extra);
    await transfer.run(parked.map(({ place }) => place));
  } finally {
    await Promise.all(parked.map(({ draft }) => rm(draft, { force: true })));
  }
}

const namesIn = (entries: readonly { name: string }[]) => new Set(entries.map(({ name }) => name));

/** Undefined if the file needs nothing. */
function refreshTask(transfer: Transfer, job: SyncJob, name: string, object: ListedObject, file?: LocalFile) {
  const destination = { path: job.folder, names: name.split("/") };
  const download = downloadTask(transfer, object, destination, { keepsAttributes: true });
  if (!file) return download;
  const isAlike = looksTheSame(file, object);
  if (isAlike && !job.checksum) return void transfer.unchanged++;

  const run: Task["run"] = async (advance) => {
    // A file that cannot be read can still be replaced.
    const isSame = await hasTheSameBytes(file, object, transfer.session.signal).catch(() => false);
    if (!isSame) return download.run(advance);
    if (isAlike) return void transfer.unchanged++;
    const { path } = file;
    if (!transfer.dryRun) await touchFile(path, attributesOf(object));
    transfer.did("update", 0, { key: object.key, path }, `the time and mode of ${path}`);
  };
  return { ...download, run };
}

/** For a file that must not be replaced. */
function compareTask(transfer: Transfer, object: ListedObject, file: LocalFile): Task {
  async function run(): Promise<void> {
    if (await hasTheSameBytes(file, object, transfer.session.signal)) transfer.unchanged++;
    else throw new Error(`${file.path} differs, and is not replaced: ${OWN_FILE}`);
  }
  return { key: object.key, size: 0, run };
}

/**
 * An object whose place is taken by something that is to be deleted, as when a file has become a folder. It is
 * fetched to a draft with the others, so that the deletions still wait until all of the source has been read.
 */
interface Parked {
  readonly draft: string;
  readonly fetch: Task;
  readonly place: Task;
}

function park(transfer: Transfer, folder: string, name: string, object: ListedObject): Parked {
  const { key, size } = object;
  const names = name.split("/");
  const draft = draftIn(folder);
  const direct = downloadTask(transfer, object, { path: folder, names }, {});
  if (transfer.dryRun || isFolderMark(object)) {
    return { draft, fetch: { key, size: 0, run: async () => {} }, place: direct };
  }
  async function fetch(advance: (bytes: number) => void): Promise<void> {
    checkNames(names);
    const { info, chunks } = await fetchObject(transfer.session, key, {}, advance);
    await saveFile(draft, chunks, attributesOf(info));
  }
  async function place(): Promise<void> {
    await rename(draft, await pathBelow(folder, names));
    const path = join(folder, name);
    transfer.did("save", size, { ...object, path }, `${path} from ${key} (${formatBytes(size)})`);
  }
  return { draft, fetch: { key, size, run: fetch }, place: { key, size: 0, run: place } };
}

async function deleteExtra(transfer: Transfer, { files, folders }: Pick<Tree, "files" | "folders">) {
  async function remove(file: LocalFile): Promise<void> {
    const { path, stats } = file;
    // Besides a user's edit, this spares a file that was just saved, where names that differ in case are one.
    const isGone = transfer.dryRun || (await unlinkIfUnchanged(file, stats));
    if (isGone) transfer.did("delete", stats.size, { path }, path);
    else transfer.warn("kept", `kept ${path}, which changed during the sync`);
  }
  await transfer.run(files.map((file) => ({ key: file.path, size: 0, run: () => remove(file) })));
  if (transfer.dryRun) return;
  // One that still holds something, such as a link or an excluded file, stays.
  for (const { path } of folders.toReversed()) await rmdir(path).catch(() => {});
}
