import { hash } from "node:crypto";
import { mkdir } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pipelined } from "../concurrency.ts";
import type { Bucket, ByteRange, Call, Entry, Page, PutCall, Tagged } from "./bucket.ts";
import { ifMissing, readBytes, readRange, stat, syncFolder } from "./directory/files.ts";
import { Lister } from "./directory/lister.ts";
import { headerBytesOf, headerOf, locate } from "./directory/paths.ts";
import { Writer } from "./directory/writer.ts";

const STATS_AT_ONCE = 16;

const tagOf = (bytes: Uint8Array) => hash("sha256", bytes);

/**
 * A bucket in a folder, which any number of processes may share.
 * A signal is heeded between system calls: nothing can interrupt one.
 */
export class DirectoryBucket implements Bucket {
  readonly name: string;
  readonly zone: string;
  readonly #root: string;
  readonly #writer: Writer;
  readonly #lister: Lister;

  constructor(options: { readonly name: string; readonly zone: string; readonly path: string }) {
    this.name = options.name;
    this.zone = options.zone;
    this.#root = `${resolve(options.path)}/`;
    this.#writer = new Writer(this.#root);
    this.#lister = new Lister(this.#root);
  }

  async get(name: string, call: Call & { readonly firstBytes?: number }): Promise<Tagged | undefined> {
    const { folder, file, headerBytes } = locate(name);
    const whole = { start: headerBytes, end: Number.POSITIVE_INFINITY };
    const bytes = await readBytes(this.#root + folder + file, whole, call.signal);
    if (!bytes) return this.#requireRoot();
    return { bytes: bytes.subarray(0, call.firstBytes), tag: tagOf(bytes) };
  }

  async read(name: string, range: ByteRange, onChunk: (chunk: Uint8Array) => void, call: Call) {
    const { folder, file, headerBytes } = locate(name);
    const inFile = { start: headerBytes + range.start, end: headerBytes + range.end };
    const found = await readRange(this.#root + folder + file, inFile, onChunk, call.signal);
    if (!found) await this.#requireRoot();
    return found;
  }

  async size(name: string, call: Call): Promise<number | undefined> {
    call.signal.throwIfAborted();
    const { folder, file } = locate(name);
    const entry = await this.#describe(name, folder + file);
    return entry ? entry.sizeBytes : this.#requireRoot();
  }

  async put(name: string, chunks: readonly Uint8Array[], call: PutCall) {
    const { ifTag, leaveRoom, signal } = call;
    const location = locate(name);
    const content = location.headerBytes > 0 ? [headerOf(name), ...chunks] : chunks;
    const condition = { ifTag, leaveRoom, currentTag: () => this.#tag(name, call) };
    const stored = await this.#explained(this.#writer.put(location, content, condition, signal));
    if (stored) call.onStored?.(tagOf(Buffer.concat(chunks)));
    return stored;
  }

  delete(name: string, call: Call & { readonly ifTag?: string }): Promise<boolean> {
    const { ifTag, signal } = call;
    const condition = { ifTag, currentTag: () => this.#tag(name, call) };
    return this.#explained(this.#writer.delete(locate(name), condition, signal));
  }

  async list(query: Parameters<Bucket["list"]>[0], { signal }: Call): Promise<Page> {
    const files = this.#lister.walk(query, signal);
    const width = Math.min(STATS_AT_ONCE, query.limit + 1);
    const entries: Entry[] = [];
    for await (const entry of pipelined(files, width, ({ name, path }) => this.#describe(name, path))) {
      signal.throwIfAborted();
      if (!entry) continue;
      if (entries.length === query.limit) return { entries, more: true };
      entries.push(entry);
    }
    await this.#requireRoot();
    return { entries, more: false };
  }

  async create({ signal }: Call): Promise<void> {
    signal.throwIfAborted();
    const outermost = await mkdir(resolve(this.#root), { recursive: true });
    if (outermost === undefined) return;
    for (let made = resolve(this.#root); made.length >= outermost.length; made = dirname(made)) {
      await syncFolder(dirname(made));
    }
  }

  close(): void {}

  async #tag(name: string, { signal }: Call): Promise<string | null> {
    return (await this.get(name, { signal }))?.tag ?? null;
  }

  async #describe(name: string, path: string): Promise<Entry | undefined> {
    const stats = await stat(this.#root + path).catch(ifMissing);
    if (!stats?.isFile()) return undefined;
    const sizeBytes = Math.max(0, stats.size - headerBytesOf(path));
    return { name, sizeBytes, modifiedMs: Math.floor(stats.mtimeMs) };
  }

  /** A missing file is absent only if the bucket is there. */
  async #requireRoot(): Promise<undefined> {
    const stats = await stat(this.#root).catch(ifMissing);
    if (!stats?.isDirectory()) throw new Error(`the folder ${resolve(this.#root)} is missing`);
  }

  async #explained<T>(change: Promise<T>): Promise<T> {
    try {
      return await change;
    } catch (error) {
      ifMissing(error);
      await this.#requireRoot();
      throw error;
    }
  }
}
