import { hash, randomUUID } from "node:crypto";
import { link, mkdir, readdir, rename, unlink, writeFile } from "node:fs/promises";
import { LRUCache } from "lru-cache";
import { untilAborted } from "../../concurrency.ts";
import { hasCode, ifMissing, requireRoom, stat, syncFolder, writeDurably } from "./files.ts";
import { discard, removeIfEmpty, withLock } from "./lock.ts";
import type { Location } from "./paths.ts";
import { inTurn } from "./turns.ts";

/** Holds locks and unfinished files. No name maps to it. */
const STAGING = ".staging/";
const ABANDONED_MS = 60 * 60 * 1000;
const MAX_TRIES = 12;

/** `ifTag` and `leaveRoom` are as in a bucket's calls. `currentTag` gives null for a missing file. */
interface Condition {
  readonly ifTag?: string | null;
  readonly leaveRoom?: boolean;
  currentTag(): Promise<string | null>;
}

/** Changes the files under a root, each atomically and durably. It never makes the root. */
export class Writer {
  readonly #root: string;
  /** Folders that were on the disk when last seen. */
  readonly #folders = new LRUCache<string, true>({ max: 1024 });
  /** By folder, the sync that is waiting for its turn. */
  readonly #nextSyncs = new Map<string, Promise<void>>();
  #nextCleaningMs = 0;

  /** `root` ends in a slash. */
  constructor(root: string) {
    this.#root = root;
  }

  async put(
    { folder, file }: Location,
    chunks: readonly Uint8Array[],
    { ifTag, leaveRoom, currentTag }: Condition,
    signal: AbortSignal,
  ): Promise<boolean> {
    const target = this.#root + folder + file;
    const stored = await this.#change(signal, async (staged) => {
      await writeDurably(staged, chunks);
      // Afterwards, so that writers who all saw room beforehand cannot use it up between them.
      if (leaveRoom) await requireRoom(this.#root);
      await this.#make(folder);
      signal.throwIfAborted();
      const outcome = typeof ifTag === "string" ? undefined : await moveIfFree(staged, target);
      if (outcome === "moved") return true;
      if (outcome === "taken" && ifTag === null) return unlink(staged).then(() => false);
      return withLock(this.#lockOf(folder + file), staged, signal, async (held) => {
        if (ifTag !== undefined && ifTag !== (await currentTag())) return false;
        await rename(held, target);
        return true;
      });
    });
    // A refusal is synced too: the caller may go on to count the file that it lost to as stored.
    await untilAborted(signal, this.#sharedSync(folder));
    if (!stored) await inTurn(this.#root, signal, () => this.#prune(folder));
    return stored;
  }

  /** Resolves to whether the file is now absent. */
  async delete(
    { folder, file }: Location,
    { ifTag, currentTag }: Condition,
    signal: AbortSignal,
  ): Promise<boolean> {
    const target = this.#root + folder + file;
    const deleted = await this.#change(signal, async (bin) => {
      if (!(await stat(target).catch(ifMissing))) return true;
      await mkdir(bin);
      return withLock(this.#lockOf(folder + file), bin, signal, async (held) => {
        const tag = ifTag === undefined ? undefined : await currentTag();
        if (tag !== ifTag) return tag === null;
        await rename(target, `${held}/deleted`);
        return true;
      });
    });
    await untilAborted(signal, this.#sharedSync(folder));
    await inTurn(this.#root, signal, () => this.#prune(folder));
    return deleted;
  }

  /** What the file system stamps a new file with: on a network share, its server's time. It makes no folder. */
  async time(): Promise<number | undefined> {
    const scratch = this.#root + STAGING + randomUUID();
    try {
      await writeFile(scratch, "");
      return (await stat(scratch)).mtimeMs;
    } catch (error) {
      return ifMissing(error);
    } finally {
      await discard(scratch);
    }
  }

  #change(signal: AbortSignal, change: (scratch: string) => Promise<boolean>): Promise<boolean> {
    return inTurn(this.#root, signal, () => this.#attempt(signal, change));
  }

  /** Gives `change` an unused scratch path. Starts again if a folder was pruned or the lock broken under it. */
  async #attempt(signal: AbortSignal, change: (scratch: string) => Promise<boolean>): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      signal.throwIfAborted();
      const scratch = this.#root + STAGING + randomUUID();
      try {
        await this.#make(STAGING);
        await this.#clean();
        return await change(scratch);
      } catch (error) {
        await discard(scratch);
        if (!hasCode(error, "ENOENT") || tries === MAX_TRIES) throw error;
        this.#folders.clear();
      }
    }
  }

  #lockOf(path: string): string {
    return `${this.#root}${STAGING}${hash("sha256", path)}.lock`;
  }

  async #make(folder: string): Promise<void> {
    if (folder === "" || this.#folders.get(folder)) return;
    await this.#make(parentOf(folder));
    await mkdir(this.#root + folder).catch((error) => {
      if (!hasCode(error, "EEXIST")) throw error;
    });
    // Also if it was there: whoever made it may not have got this far.
    await syncFolder(this.#root + parentOf(folder));
    this.#folders.set(folder, true);
  }

  /** A sync that begins after this call. It waits behind the other changes, and then serves them all. */
  #sharedSync(folder: string): Promise<void> {
    const sync = () => {
      this.#nextSyncs.delete(folder);
      return this.#sync(folder);
    };
    // Not at once, as `sync` must find it entered.
    const syncing =
      this.#nextSyncs.get(folder) ??
      Promise.resolve().then(() => inTurn(this.#root, new AbortController().signal, sync));
    this.#nextSyncs.set(folder, syncing);
    return syncing;
  }

  async #sync(folder: string): Promise<void> {
    try {
      await syncFolder(this.#root + folder);
    } catch (error) {
      if (folder === "" || !hasCode(error, "ENOENT")) throw error;
      await this.#sync(parentOf(folder));
    }
  }

  /** Removes folders left empty, but for the few at the top, which would soon be made again. */
  async #prune(folder: string): Promise<void> {
    if (parentOf(folder) === "") return;
    const removed = await removeIfEmpty(this.#root + folder);
    if (!removed) return;
    this.#folders.delete(folder);
    await this.#prune(parentOf(folder));
  }

  /** Now and then, deletes what crashed writers left. A live writer that loses its file starts again. */
  async #clean(): Promise<void> {
    if (performance.now() < this.#nextCleaningMs) return;
    this.#nextCleaningMs = performance.now() + ABANDONED_MS;
    for (const entry of await readdir(this.#root + STAGING)) {
      const path = this.#root + STAGING + entry;
      const stats = await stat(path).catch(ifMissing);
      if (stats && Date.now() - stats.mtimeMs > ABANDONED_MS) await discard(path);
    }
  }
}

const parentOf = (folder: string) => folder.slice(0, folder.lastIndexOf("/", folder.length - 2) + 1);

/**
 * A link replaces nothing, so it needs no lock. In return, a lock's holder may rely on a file being there,
 * but never on its being absent, unless the file system has no links.
 */
async function moveIfFree(from: string, to: string): Promise<"moved" | "taken" | "no-links"> {
  try {
    await link(from, to);
  } catch (error) {
    if (hasCode(error, "EEXIST")) return "taken";
    if (hasCode(error, "EPERM", "ENOTSUP", "ENOSYS", "EISDIR")) return "no-links";
    throw error;
  }
  await unlink(from).catch(ifMissing);
  return "moved";
}
