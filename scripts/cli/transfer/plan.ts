/** Which file or object goes to which key or path. The whole plan is checked before anything moves. */
import { stat } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { AnykError } from "../../../shared/errors.ts";
import { walkAroundStores } from "../files/own-folders.ts";
import { walk } from "../files/walk.ts";
import { folderPrefix } from "../folder.ts";
import { warn } from "../terminal.ts";
import type { Transfer } from "./transfer.ts";
import type { SourceFile } from "./upload.ts";

export interface LocalSource extends SourceFile {
  readonly isFolder: boolean;
}

export const nameOf = (path: string) => basename(resolve(path));

export async function localSource(path: string): Promise<LocalSource> {
  const stats = await stat(path);
  return { path, stats, isNamed: true, isFolder: stats.isDirectory() };
}

/** The file under `key`, or the folder's files below it. */
export async function filesFor(
  transfer: Transfer,
  source: LocalSource,
  key: string,
  { move }: { move?: boolean } = {},
) {
  if (!source.isFolder) return [{ file: source, key }];
  const tree = await (move ? walkAroundStores : walk)(source.path, { signal: transfer.session.signal });
  transfer.noteOmissions(tree);
  if (tree.files.length === 0) warn(`${source.path} holds no files`);
  return tree.files.map((file) => ({ file, key: folderPrefix(key) + file.name }));
}

/** Two sources with one target would leave one of them stored, and a move would lose the other. */
export function checkDistinct(steps: readonly (readonly [from: string, to: string])[]): void {
  const sourceOf = new Map<string, string>();
  for (const [from, to] of steps) {
    const rival = sourceOf.get(to);
    if (rival !== undefined) {
      throw new AnykError(
        "invalid-request",
        `${rival} and ${from} would both become ${to}; nothing was changed`,
      );
    }
    sourceOf.set(to, from);
  }
}
