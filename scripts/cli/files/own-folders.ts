/**
 * Recognises the folders of an anyk store. Without that, `anyk sync anyk:docs/ . --delete` or `anyk mv -r . anyk:`,
 * typed where the server runs, would delete the store itself.
 */
import { readFile, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { AnykError } from "../../../shared/errors.ts";
import { type Tree, type WalkOptions, walk } from "./walk.ts";

const MAX_MARKER_BYTES = 1024 * 1024;
const OWN_FOLDER = "a folder of an anyk store";

export async function walkAroundStores(root: string, options: WalkOptions): Promise<Tree> {
  if (await isOfAStore(root)) throw new AnykError("invalid-request", `${root} is ${OWN_FOLDER}`);
  return walk(root, {
    ...options,
    shuns: async (path) => ((await isOfAStore(path)) ? OWN_FOLDER : undefined),
  });
}

async function isOfAStore(folder: string): Promise<boolean> {
  if (basename(resolve(folder)) === ".anyk") return true;
  const path = join(folder, "anyk.json");
  const marker = await stat(path).catch(() => undefined);
  if (!marker?.isFile() || marker.size > MAX_MARKER_BYTES) return false;
  // A config may have the same name, but has no epoch.
  return (await readFile(path, "utf8")).includes('"epoch"');
}
