/**
 * Remembers which store a config file has opened. Empty buckets look the same whether they are new or their
 * disks are not mounted, and only this tells the two apart.
 */
import { hash, randomUUID } from "node:crypto";
import { mkdir, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { AnykError } from "../errors.ts";
import type { Config } from "./config.ts";
import type { Expected } from "./quorum/join.ts";

export const STORE_ID = /^[0-9a-f]{16}$/;

/** Where the id may stand: beside the config or, where that folder is read-only, in the user's own. None for a pipe. */
export async function storeFilesOf(configPath: string): Promise<string[]> {
  if (!(await stat(configPath)).isFile()) return [];
  const path = await realpath(configPath).catch(() => configPath);
  const state = process.env.XDG_STATE_HOME || join(homedir(), ".local", "state");
  return [`${path}.store`, join(state, "anyk", `${hash("sha256", path).slice(0, 32)}.store`)];
}

/** The store that the config means, if any, and how to make it mean a new one. */
export async function expectedStore({ store, storeFiles = [] }: Config): Promise<Expected | undefined> {
  if (store) return { id: store, toStartAfresh: 'remove "store" from the config' };
  for (const file of storeFiles) {
    const id = (await readFile(file, "utf8").catch(() => undefined))?.trim();
    if (id === undefined) continue;
    if (STORE_ID.test(id)) return { id, toStartAfresh: `delete ${file}` };
    throw new AnykError(
      "invalid-config",
      `${file} must hold the id of a store; delete it, once the buckets are all there`,
    );
  }
  return undefined;
}

/** A process that may write nowhere still opens its store. */
export async function rememberStore({ storeFiles = [] }: Config, id: string): Promise<void> {
  for (const file of storeFiles) {
    const draft = `${file}.${randomUUID()}`;
    try {
      await mkdir(dirname(file), { recursive: true });
      await writeFile(draft, `${id}\n`, { flush: true });
      return await rename(draft, file);
    } catch {
      await rm(draft, { force: true }).catch(() => {});
    }
  }
}
