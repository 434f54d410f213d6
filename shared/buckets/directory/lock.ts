/**
 * A lock between processes that stays safe when its holder is killed, or only paused.
 *
 * The lock is a folder with one entry, the holder's token. Renaming a folder onto it succeeds only while it
 * is absent or empty, which makes taking it atomic. The holder makes its change by one rename, of the token
 * or into it. So anyone may break the lock by deleting the token: if the holder wakes, its rename fails.
 */
import { mkdir, readdir, rename, rm, rmdir } from "node:fs/promises";
import { basename } from "node:path";
import { setTimeout } from "node:timers/promises";
import { hasCode, ifMissing } from "./files.ts";

/** A holder only reads a small file and renames one. Breaking too soon costs it a retry, never safety. */
const PATIENCE_MS = 1000;
const MAX_POLL_MS = 20;
const HELD = process.platform === "win32" ? ["EPERM", "ENOTEMPTY", "EEXIST"] : ["ENOTEMPTY", "EEXIST"];

/**
 * Moves `token`, a file or folder with a unique name, into the lock, and calls `change` with its new path.
 * If the lock was broken meanwhile, a rename on that path fails with ENOENT.
 */
export async function withLock<T>(
  lock: string,
  token: string,
  signal: AbortSignal,
  change: (heldToken: string) => Promise<T>,
): Promise<T> {
  const id = basename(token);
  const claim = `${token}.claim`;
  await mkdir(claim);
  try {
    await rename(token, `${claim}/${id}`);
    await take(lock, claim, signal);
  } catch (error) {
    await discard(claim);
    throw error;
  }
  try {
    return await change(`${lock}/${id}`);
  } finally {
    // A token that was renamed away has left the lock empty already.
    const removed = await removeIfEmpty(lock);
    if (!removed) await evict(lock, id);
  }
}

async function take(lock: string, claim: string, signal: AbortSignal): Promise<void> {
  let watched = { id: "", sinceMs: 0 };
  for (let tries = 1; ; tries++) {
    signal.throwIfAborted();
    try {
      return await rename(claim, lock);
    } catch (error) {
      if (!hasCode(error, ...HELD)) throw error;
    }
    // Only this process's own clock is trusted, not the file's times.
    const [id] = (await readdir(lock).catch(ifMissing)) ?? [];
    if (id === undefined) await removeIfEmpty(lock);
    else if (id !== watched.id) watched = { id, sinceMs: performance.now() };
    else if (performance.now() - watched.sinceMs > PATIENCE_MS) await evict(lock, id);
    await setTimeout(Math.random() * Math.min(tries, MAX_POLL_MS));
  }
}

async function evict(lock: string, id: string): Promise<void> {
  await discard(`${lock}/${id}`);
  await removeIfEmpty(lock);
}

/** Deletes scratch files if it can. What stays is cleared away later. */
export function discard(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true }).catch(() => {});
}

export function removeIfEmpty(folder: string): Promise<boolean> {
  return rmdir(folder).then(
    () => true,
    () => false,
  );
}
