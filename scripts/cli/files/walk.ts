/** What a local folder holds. Links are not followed: they may loop, or lead to what was never meant to be stored. */
import { isUtf8 } from "node:buffer";
import type { Stats } from "node:fs";
import { lstat, readdir } from "node:fs/promises";
import { join } from "node:path";
import { pipelined } from "../../../shared/concurrency.ts";
import { messageOf } from "../../../shared/errors.ts";

const PARALLEL_STATS = 16;

export interface Located {
  /** Below the root, with slashes. */
  readonly name: string;
  readonly path: string;
}

export interface LocalFile extends Located {
  readonly stats: Stats;
}

export interface Omission extends Located {
  readonly reason: string;
}

export interface Tree {
  readonly files: LocalFile[];
  /** Each comes before those inside it. */
  readonly folders: Located[];
  /** What is left out by rule, such as a link. */
  readonly skipped: Omission[];
  readonly unreadable: Omission[];
}

export interface WalkOptions {
  readonly signal: AbortSignal;
  /** What it picks is left out in silence, with all that it holds. */
  excludes?(name: string, isFolder: boolean): boolean;
  /** Why to skip a folder, if there is a reason. */
  shuns?(path: string): Promise<string | undefined>;
}

export const emptyTree = (): Tree => ({ files: [], folders: [], skipped: [], unreadable: [] });

/** Throws only if the root itself cannot be read. */
export async function walk(root: string, { signal, excludes, shuns }: WalkOptions): Promise<Tree> {
  const tree = emptyTree();

  async function enter(folder: string, prefix: string): Promise<void> {
    const entries = await readdir(folder, { withFileTypes: true, encoding: "buffer" });
    const files: Located[] = [];
    for (const entry of entries) {
      signal.throwIfAborted();
      const found = { name: prefix + String(entry.name), path: join(folder, String(entry.name)) };
      if (excludes?.(found.name, entry.isDirectory())) continue;
      if (!isUtf8(entry.name)) noteUnreadable(found, "its name is not UTF-8, as a key must be");
      else if (entry.isDirectory()) await visitFolder(found).catch((error) => noteUnreadable(found, error));
      else if (entry.isFile()) files.push(found);
      else skip(found, entry.isSymbolicLink() ? "a symbolic link" : "not a regular file");
    }
    for await (const file of pipelined(files, PARALLEL_STATS, describe)) if (file) tree.files.push(file);
  }

  async function visitFolder(found: Located): Promise<void> {
    const reason = await shuns?.(found.path);
    if (reason) return skip(found, reason);
    tree.folders.push(found);
    await enter(found.path, `${found.name}/`);
  }

  const describe = (found: Located) =>
    lstat(found.path).then(
      (stats) => ({ ...found, stats }),
      (error) => noteUnreadable(found, error),
    );

  function skip(found: Located, reason: string): void {
    tree.skipped.push({ ...found, reason });
  }

  function noteUnreadable(found: Located, error: unknown): undefined {
    signal.throwIfAborted();
    tree.unreadable.push({ ...found, reason: messageOf(error) });
  }

  await enter(root, "");
  return tree;
}
