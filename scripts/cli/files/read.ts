/** Reads a file as it was at one moment, or fails. */
import { constants, type Stats } from "node:fs";
import { type FileHandle, lstat, open, stat, unlink } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { isUnchanged } from "./attributes.ts";

const READ_BYTES = 1024 * 1024;
/** File times come from a coarse clock: a write within one tick of the last leaves them as they were. */
const TICK_MS = 20;
/** So that a link or a pipe that has taken a file's place is neither followed nor waited for. */
const ONLY_A_FILE = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

export interface Source {
  readonly path: string;
  /** The user named it, so it may be a link, a pipe or a device. Otherwise a walk found a regular file there. */
  readonly isNamed?: boolean;
}

export interface OpenFile {
  readonly stats: Stats;
  /** Undefined for a pipe, and for the files that claim to be empty because they are made up as they are read. */
  readonly size: number | undefined;
  /** Before it ends, it throws if the file has changed. Each chunk is overwritten by the next. */
  readonly chunks: AsyncIterable<Uint8Array>;
}

export async function withFile<Result>(
  { path, isNamed }: Source,
  use: (file: OpenFile) => Promise<Result>,
): Promise<Result> {
  const handle = await open(path, isNamed ? "r" : ONLY_A_FILE);
  try {
    const stats = await handle.stat();
    if (!isNamed && !stats.isFile()) throw new Error(`${path} is no longer a regular file`);
    const size = stats.isFile() && stats.size > 0 ? stats.size : undefined;
    if (Math.abs(Date.now() - stats.ctimeMs) < TICK_MS) await sleep(TICK_MS);
    return await use({ stats, size, chunks: chunksOf(handle, path, size ? stats : undefined) });
  } finally {
    await handle.close();
  }
}

async function* chunksOf(handle: FileHandle, path: string, before?: Stats): AsyncGenerator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, (before?.size ?? READ_BYTES) + 1));
  for (let seenBytes = 0; ; ) {
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, null);
    seenBytes += bytesRead;
    if (before && (bytesRead === 0 || seenBytes > before.size)) {
      const after = await handle.stat();
      // A writer can set the modification time back, but not the change time. Unlinking moves that too.
      const wasWritten = after.ctimeMs !== before.ctimeMs && after.nlink === before.nlink;
      if (wasWritten || !isUnchanged(before, after)) throw new Error(`${path} changed while it was read`);
    }
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
  }
}

/** Deletes a file, unless it is no longer the one that was looked at. Tells whether it did. */
export async function unlinkIfUnchanged({ path, isNamed }: Source, before: Stats): Promise<boolean> {
  if (!isUnchanged(before, await (isNamed ? stat : lstat)(path))) return false;
  await unlink(path);
  return true;
}
