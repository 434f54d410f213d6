/** Reading and writing single files. Bare descriptors cost far less than the FileHandles of fs/promises. */
import fs from "node:fs";
import { promisify } from "node:util";
import type { ByteRange } from "../bucket.ts";

const open = promisify(fs.open);
const read = promisify(fs.read);
const writev = promisify(fs.writev);
const fsync = promisify(fs.fsync);
const close = promisify(fs.close);
export const stat = promisify(fs.stat);

const RESERVE_MIB = 16;

/** Shards are read a few at a time. Records and trailers come by the hundred, and mostly fit a small chunk. */
const LARGE_CHUNKS = { chunkBytes: 512 * 1024, maxSpare: 32, spare: [] as Buffer[] };
const SMALL_CHUNKS = { chunkBytes: 32 * 1024, maxSpare: 256, spare: [] as Buffer[] };

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}

/** For `catch`: a path that leads nowhere gives undefined. */
export function ifMissing(error: unknown): undefined {
  if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
}

/** Hands over a range in chunks of a reused buffer. Resolves to false if there is no such file. */
export async function readRange(
  path: string,
  { start, end }: ByteRange,
  onChunk: (chunk: Buffer) => void,
  signal: AbortSignal,
): Promise<boolean> {
  signal.throwIfAborted();
  // Without O_NONBLOCK, a stray pipe would hold a thread for ever.
  const fd = await open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK).catch(ifMissing);
  if (fd === undefined) return false;
  const isSmall = end === Number.POSITIVE_INFINITY || end - start <= SMALL_CHUNKS.chunkBytes;
  const { chunkBytes, maxSpare, spare } = isSmall ? SMALL_CHUNKS : LARGE_CHUNKS;
  const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(chunkBytes);
  try {
    for (let position = start; position < end; position += chunkBytes) {
      const { bytesRead } = await read(fd, buffer, 0, Math.min(chunkBytes, end - position), position);
      signal.throwIfAborted();
      if (bytesRead > 0) onChunk(buffer.subarray(0, bytesRead));
      if (bytesRead < chunkBytes) break; // A regular file reads short only at its end.
    }
    return true;
  } finally {
    if (spare.length < maxSpare) spare.push(buffer);
    fs.close(fd, () => {}); // Nothing was written, so there is nothing to wait for.
  }
}

/** A copy of a range; undefined if there is no such file. */
export async function readBytes(path: string, range: ByteRange, signal: AbortSignal) {
  const chunks: Buffer[] = [];
  const found = await readRange(path, range, (chunk) => chunks.push(Buffer.from(chunk)), signal);
  if (!found) return undefined;
  return (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks);
}

/** Makes a new file, and resolves once its bytes are on the disk. */
export async function writeDurably(path: string, chunks: readonly Uint8Array[]): Promise<void> {
  const fd = await open(path, "wx");
  try {
    const sizeBytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    // libuv repeats a partial write, and stops short only at an error, whose code it then drops.
    const written = sizeBytes > 0 ? (await writev(fd, chunks)).bytesWritten : 0;
    if (written < sizeBytes)
      throw new Error(`wrote only ${written} of ${sizeBytes} bytes; is the disk full?`);
    await fsync(fd);
  } finally {
    await close(fd);
  }
}

/** Throws if the disk is down to its reserve. Some file systems cannot tell, or say that they have no size. */
export async function requireRoom(path: string): Promise<void> {
  const disk = await fs.promises.statfs(path).catch(() => undefined);
  if (!disk?.blocks || disk.bavail * disk.bsize >= RESERVE_MIB * 1024 * 1024) return;
  throw new Error(`its disk is full, but for ${RESERVE_MIB} MiB that are kept for deleting objects`);
}

/** Puts a folder's entries on the disk. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return; // Windows offers no way to do it.
  const fd = await open(path, "r");
  try {
    await fsync(fd);
  } finally {
    fs.close(fd, () => {});
  }
}
