/**
 * Recognises the files that open a store: its config, the id beside that, and its encryption keys. Without the keys
 * nothing in the store can be read, so `sync` and `mv` never delete or replace any of them.
 */
import type { Stats } from "node:fs";
import { stat } from "node:fs/promises";

export const OWN_FILE = "an anyk store is opened with it";

const ID_SUFFIX = ".store";

interface File {
  readonly path: string;
  readonly stats: Stats;
}

/** Knows the command's own config, and any among `files` that has opened a store. */
export async function ownFilesAmong(files: readonly File[], configFile?: string): Promise<Set<File>> {
  const configs = files.flatMap(({ path }) =>
    path.endsWith(ID_SUFFIX) ? path.slice(0, -ID_SUFFIX.length) : [],
  );
  if (configFile !== undefined) configs.push(configFile);
  const own: Stats[] = [];
  for (const config of configs) {
    for (const path of await filesOf(config)) {
      const stats = await stat(path).catch(() => undefined);
      if (stats) own.push(stats);
    }
  }
  return new Set(
    files.filter(({ stats }) => own.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino)),
  );
}

/** None if it is no config. */
async function filesOf(path: string): Promise<string[]> {
  // A pipe can be read only once.
  if (!(await stat(path).catch(() => undefined))?.isFile()) return [];
  const { loadConfig } = await import("../../../shared/store/config.ts");
  const config = await loadConfig(path).catch(() => undefined);
  if (!config) return [];
  const { storeFiles = [], encryption } = config;
  return [path, ...storeFiles, ...(encryption ? [encryption.keyFile] : [])];
}
