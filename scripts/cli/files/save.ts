/** Writes downloads to disk: whole or not at all, and never outside the target. */
import { randomBytes } from "node:crypto";
import { constants, createWriteStream } from "node:fs";
import { lstat, mkdir, open, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type FileAttributes, withExecutableBit } from "./attributes.ts";

/** On Windows a name must also avoid separators, streams and devices. */
const UNSAFE_NAME =
  process.platform === "win32" ? /^$|[\0\\:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i : /^\.{0,2}$|\0/;

/** Throws unless these parts of a key name a path that stays below the folder that it starts in. */
export function checkNames(names: readonly string[]): void {
  const unsafe = names.find((name) => UNSAFE_NAME.test(name));
  if (unsafe !== undefined) {
    throw new Error(
      `${JSON.stringify(unsafe)} cannot name a file; get this key alone, with a file as its target`,
    );
  }
}

/** The path below `root` that these parts of a key stand for. Makes the folders on the way. */
export async function pathBelow(root: string, names: readonly string[]): Promise<string> {
  checkNames(names);
  await mkdir(root, { recursive: true });
  let path = root;
  for (const name of names) {
    if (path !== root) await makeRealFolder(path);
    path = join(path, name);
  }
  return path;
}

export async function makeRealFolder(path: string): Promise<void> {
  const make = () =>
    mkdir(path)
      .catch(ignoring("EEXIST"))
      .then(() => lstat(path));
  const found = await lstat(path).catch(make);
  if (!found.isDirectory()) throw new Error(`${path} is in the way: it is a file or a link`);
}

/** As `saveFile`, for a path that the user typed, which may also be a pipe or a device such as /dev/null. */
export async function saveAs(
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  attributes?: FileAttributes,
): Promise<void> {
  const existing = await statIfAny(path);
  if (existing && !existing.isFile()) return pipeline(chunks, createWriteStream(path));
  await mkdir(dirname(path), { recursive: true });
  await saveFile(path, chunks, attributes);
}

/** A file that is replaced keeps its permissions, and until the last byte has been verified, its content. */
export async function saveFile(
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  attributes?: FileAttributes,
): Promise<void> {
  const existing = await lstat(path).catch(ignoring("ENOENT"));
  if (existing && !existing.isFile())
    throw new Error(`${path} is in the way: it is a link, a folder or a device`);
  const draft = draftIn(dirname(path));
  const mode = existing && withExecutableBit(existing.mode, attributes?.mode);
  const file = await open(draft, "wx", mode ?? attributes?.mode);
  try {
    // The umask has had its say in `open`. Some file systems, such as FAT, refuse to be told otherwise.
    if (mode) await file.chmod(mode).catch(() => {});
    await writeFile(file, chunks)
      .then(() => attributes && file.utimes(new Date(), secondsOf(attributes)))
      .then(() => file.sync())
      .finally(() => file.close());
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

/** Gives a file that is already right the object's time and executable bit. */
export async function touchFile(path: string, attributes: FileAttributes): Promise<void> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const { mode, atime } = await file.stat();
    await file.chmod(withExecutableBit(mode, attributes.mode)).catch(() => {});
    await file.utimes(atime, secondsOf(attributes));
  } finally {
    await file.close();
  }
}

/** As text, because Node takes a negative number for the present. */
const secondsOf = ({ mtimeMs }: FileAttributes) => String(mtimeMs / 1000);

export const draftIn = (folder: string) => join(folder, `.anyk-${randomBytes(8).toString("hex")}.part`);

/** Makes a rename in the folder outlast a power cut. Windows has no such call. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}

export function statIfAny(path: string) {
  return stat(path).catch(ignoring("ENOENT"));
}

export function ignoring(code: string): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (error.code !== code) throw error;
  };
}
