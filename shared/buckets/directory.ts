import { hash } from "node:crypto";
import { mkdir } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pipelined } from "../concurrency.ts";
import {
  type Bucket,
  type ByteRange,
  type Call,
  type Entry,
  type Page,
  type PutCall,
  type Tagged,
  UNREADABLE,
} from "./bucket.ts";
import { ifMissing, readBytes, readRange, stat, syncFolder } from "./directory/files.ts";
import { Lister } from "./directory/lister.ts";
import { headerBytesOf, headerOf, locate } from "./directory/paths.ts";
import { inTurn } from "./directory/turns.ts";
import { Writer } from "./directory/writer.ts";

const STATS_AT_ONCE = 16;
/** A full page takes over a thousand system calls. A slow disk gives a shorter one, and so keeps its deadline. */
const PAGE_MS = 2000;

const tagOf = (bytes: Uint8Array) => hash("sha256", bytes);

/**
 * A bucket in a folder, which any number of processes may share.
 * A signal is heeded between system calls: nothing can interrupt one.
 */
export class DirectoryBucket implements Bucket {
  readonly name: string;
  readonly zone: string;
  readonly mayBeUnmounted = true;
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

  get(name: string, call: Call & { readonly firstBytes?: number }): Promise<Tagged | undefined> {
    return this.#inTurn(call, () => this.#get(name, call));
  }

  read(name: string, range: ByteRange, onChunk: (chunk: Uint8Array) => void, call: Call) {
    const { folder, file, headerBytes } = locate(name);
    const inFile = { start: headerBytes + range.start, end: headerBytes + range.end };
    return this.#inTurn(call, async () => {
      const found = await readRange(this.#root + folder + file, inFile, onChunk, call.signal);
      if (!found) await this.#requireRoot();
      return found;
    });
  }

  size(name: string, call: Call): Promise<number | undefined> {
    const { folder, file } = locate(name);
    return this.#inTurn(call, async () => {
      const entry = await this.#describe(name, folder + file);
      return entry ? entry.sizeBytes : this.#requireRoot();
    });
  }

  async put(name: string, chunks: readonly Uint8Array[], call: PutCall) {
    const { ifTag, leaveRoom, signal } = call;
    const location = locate(name);
    const content = location.headerBytes > 0 ? [headerOf(name), ...chunks] : chunks;
    const condition = { ifTag, leaveRoom, currentTag: () => this.#tag(name, call, ifTag) };
    const stored = await this.#explained(call, this.#writer.put(location, content, condition, signal));
    if (stored) call.onStored?.(tagOf(Buffer.concat(chunks)));
    return stored;
  }

  delete(name: string, call: Call & { readonly ifTag?: string }): Promise<boolean> {
    const { ifTag, signal } = call;
    const condition = { ifTag, currentTag: () => this.#tag(name, call, ifTag) };
    return this.#explained(call, this.#writer.delete(locate(name), condition, signal));
  }

  async list(query: Parameters<Bucket["list"]>[0], call: Call): Promise<Page> {
    const walk = this.#lister.walk(query, call.signal);
    const files = { [Symbol.asyncIterator]: () => ({ next: () => this.#inTurn(call, () => walk.next()) }) };
    // One bad file must not hide the others. Whoever reads it meets the error.
    const describe = ({ name, path }: { name: string; path: string }) =>
      this.#inTurn(call, () =>
        this.#describe(name, path).catch(() => ({ name, sizeBytes: 0, modifiedMs: 0 })),
      );
    const entries: Entry[] = [];
    const dueMs = performance.now() + PAGE_MS;
    for await (const entry of pipelined(files, Math.min(STATS_AT_ONCE, query.limit + 1), describe)) {
      call.signal.throwIfAborted();
      if (!entry) continue;
      const isLate = entries.length > 0 && performance.now() > dueMs;
      if (isLate || entries.length === query.limit) return { entries, more: true };
      entries.push(entry);
    }
    await this.#inTurn(call, () => this.#requireRoot());
    return { entries, more: false };
  }

  time(call: Call): Promise<number | undefined> {
    return this.#inTurn(call, () => this.#writer.time());
  }

  create(call: Call): Promise<void> {
    return this.#inTurn(call, async () => {
      const outermost = await mkdir(resolve(this.#root), { recursive: true });
      if (outermost === undefined) return;
      for (let made = resolve(this.#root); made.length >= outermost.length; made = dirname(made)) {
        await syncFolder(dirname(made));
      }
    });
  }

  close(): void {}

  #inTurn<T>({ signal }: Call, work: () => Promise<T>): Promise<T> {
    return inTurn(this.#root, signal, work);
  }

  async #get(name: string, call: Call & { readonly firstBytes?: number }): Promise<Tagged | undefined> {
    const { folder, file, headerBytes } = locate(name);
    const whole = { start: headerBytes, end: Number.POSITIVE_INFINITY };
    const bytes = await readBytes(this.#root + folder + file, whole, call.signal);
    if (!bytes) return this.#requireRoot();
    return { bytes: bytes.subarray(0, call.firstBytes), tag: tagOf(bytes) };
  }

  async #tag(name: string, { signal }: Call, expected: string | null | undefined): Promise<string | null> {
    try {
      return (await this.#get(name, { signal }))?.tag ?? null;
    } catch (error) {
      if (signal.aborted || expected !== UNREADABLE) throw error;
      return UNREADABLE;
    }
  }

  async #describe(name: string, path: string): Promise<Entry | undefined> {
    const stats = await stat(this.#root + path).catch(ifMissing);
    if (!stats?.isFile()) return undefined;
    const sizeBytes = Math.max(0, stats.size - headerBytesOf(path));
    // Where the clock ticks in whole seconds, a file may change again within its tick.
    const isYoung = stats.ctimeMs % 1000 === 0 && Date.now() - stats.ctimeMs < 2100;
    const stamp = isYoung ? undefined : `${stats.ino} ${stats.size} ${stats.ctimeMs}`;
    return { name, sizeBytes, modifiedMs: Math.floor(stats.mtimeMs), stamp };
  }

  /** A missing file is absent only if the bucket is there. */
  async #requireRoot(): Promise<undefined> {
    const stats = await stat(this.#root).catch(ifMissing);
    if (!stats?.isDirectory()) throw new Error(`the folder ${resolve(this.#root)} is missing`);
  }

  async #explained<T>(call: Call, change: Promise<T>): Promise<T> {
    try {
      return await change;
    } catch (error) {
      ifMissing(error);
      await this.#inTurn(call, () => this.#requireRoot());
      throw error;
    }
  }
}
