/** Objects into files. */
import { dirname, join } from "node:path";
import type { GetOptions, ObjectStat } from "../../../shared/client/client.ts";
import { attributesOf } from "../files/attributes.ts";
import {
  checkNames,
  makeRealFolder,
  pathBelow,
  saveAs,
  saveFile,
  statIfAny,
  syncFolder,
} from "../files/save.ts";
import { isFolderMark, lastSegment } from "../folder.ts";
import type { Session } from "../session.ts";
import { writeStdout } from "../stdio.ts";
import { formatBytes } from "../terminal.ts";
import type { Task, Transfer } from "./transfer.ts";

/** With `names`, the file that these parts of a key stand for below the folder `path`. Without, the path that the user typed. */
export interface Destination {
  readonly path: string;
  readonly names?: readonly string[];
}

export interface DownloadOptions extends GetOptions {
  /** Whether the file gets the object's time and executable bit. */
  readonly keepsAttributes?: boolean;
  /** Takes the object away, once the file is safely on the disk. */
  remove?(object: Pick<ObjectStat, "key" | "etag">): Promise<void>;
}

export const pathOf = ({ path, names }: Destination) => (names ? join(path, ...names) : path);

/** A target that is a folder, or ends in a slash, takes the object under the last segment of its key. */
export async function destinationOf(key: string, target: string): Promise<Destination> {
  const isFolder = target.endsWith("/") || (await statIfAny(target))?.isDirectory();
  return { path: target, names: isFolder ? [lastSegment(key)] : undefined };
}

/** `object.size` is for the bar, and may be 0 where it is not known. */
export function downloadTask(
  transfer: Transfer,
  object: { readonly key: string; readonly size: number; readonly etag?: string },
  destination: Destination,
  { keepsAttributes, remove, ...options }: DownloadOptions,
): Task {
  const { key, size, etag = "" } = object;
  const { names } = destination;
  const path = pathOf(destination);
  const verb = remove ? "move" : "save";
  const between = remove ? `${key} to ${path}` : `${path} from ${key}`;

  async function makeFolder(names: readonly string[]): Promise<void> {
    if (transfer.dryRun) return checkNames(names);
    if (names.length > 0) await makeRealFolder(await pathBelow(destination.path, names));
    await remove?.({ key, etag });
  }

  async function run(advance: (bytes: number) => void): Promise<void> {
    if (names && etag && isFolderMark(object)) return makeFolder(names.slice(0, -1));
    if (names) checkNames(names);
    if (transfer.dryRun)
      return transfer.did(verb, size, { key, size, path }, `${between} (${formatBytes(size)})`);
    const { info, length, chunks } = await fetchObject(transfer.session, key, options, advance);
    if (size === 0) transfer.session.progress.total += length;
    const attributes = keepsAttributes ? attributesOf(info) : undefined;
    if (names) await saveFile(await pathBelow(destination.path, names), chunks, attributes);
    else await saveAs(path, chunks, attributes);
    if (remove) await syncFolder(dirname(path)).then(() => remove(info));
    const share = length < info.size ? `${formatBytes(length)} of ` : "";
    transfer.did(verb, length, { ...info, path }, `${between} (${share}${formatBytes(info.size)})`);
  }
  return { key, size, run };
}

export async function printObject(session: Session, key: string, options: GetOptions): Promise<void> {
  const { progress, signal } = session;
  // On a terminal, the bar would overwrite the object's text.
  const advance = (bytes: number) => process.stdout.isTTY || progress.advance(bytes);
  const { length, chunks } = await fetchObject(session, key, options, advance);
  progress.total += length;
  await writeStdout(chunks, signal);
}

export async function fetchObject(
  { client, signal }: Session,
  key: string,
  options: GetOptions,
  advance: (bytes: number) => void,
) {
  const { info, length, body } = await client.get(key, { ...options, signal });
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of body) {
      advance(chunk.length);
      yield chunk;
    }
  }
  return { info, length, chunks: counted() };
}
