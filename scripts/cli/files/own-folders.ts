/**
 * Recognises the folders of an anyk store. Without that, `anyk sync anyk:docs/ . --delete` or `anyk mv -r . anyk:`,
 * typed where the server runs, would delete the store itself.
 */
import { readFile, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { AnykError } from "../../../shared/errors.ts";
import { RECORD_PREFIXES, SHARDS } from "../../../shared/store/format/names.ts";
import { type Tree, type WalkOptions, walk } from "./walk.ts";

const MAX_MARKER_BYTES = 1024 * 1024;
const OWN_FOLDER = "a folder of an anyk store";

export async function walkAroundStores(root: string, options: WalkOptions): Promise<Tree> {
  if ((await isOfAStore(root)) || (await isAmongStoredData(await realpath(root))))
    throw new AnykError("invalid-request", `${root} is ${OWN_FOLDER}`);
  return walk(root, {
    ...options,
    shuns: async (path) => ((await isOfAStore(path)) ? OWN_FOLDER : undefined),
  });
}

/** Whether it is a bucket's folder of shards or records, or inside one. A bucket may have a user's folders beside those. */
async function isAmongStoredData(folder: string): Promise<boolean> {
  const parent = dirname(folder);
  if (parent === folder) return false;
  const hasStoredName = [SHARDS, ...RECORD_PREFIXES].includes(`${basename(folder)}/`);
  return (hasStoredName && (await isOfAStore(parent))) || isAmongStoredData(parent);
}

async function isOfAStore(folder: string): Promise<boolean> {
  if (basename(resolve(folder)) === ".anyk") return true;
  const path = join(folder, "anyk.json");
  const marker = await stat(path).catch(() => undefined);
  if (!marker?.isFile() || marker.size > MAX_MARKER_BYTES) return false;
  // A config may have the same name, but has no epoch.
  return (await readFile(path, "utf8")).includes('"epoch"');
}
