import { hash } from "node:crypto";
import { DatabaseSync } from "node:sqlite";
import type { Bucket, ByteRange, Call, Entry, GetCall, PutCall } from "../../../../shared/buckets/bucket.ts";

type Stored = { sizeBytes: number; tag: string; tail: Uint8Array };

const COLUMNS = "name TEXT PRIMARY KEY, sizeBytes, modifiedMs, tag, tail";
const LAST_CHARACTER = "\u{10ffff}";

/** A bucket in an SQLite file, so that what it holds does not count as the memory of the process that uses it. */
export class TableBucket implements Bucket {
  readonly name: string;
  readonly zone: string;
  /** Awaited before each request. */
  onRequest: (method: "get" | "put" | "list") => Promise<void> | void = () => {};
  readonly #nowMs: () => number;
  readonly #database: DatabaseSync;
  readonly #statements;

  constructor(path: string, { name, zone }: Pick<Bucket, "name" | "zone">, nowMs: () => number) {
    this.name = name;
    this.zone = zone;
    this.#nowMs = nowMs;
    const database = new DatabaseSync(path);
    database.exec(
      `PRAGMA journal_mode = OFF; CREATE TABLE IF NOT EXISTS objects (${COLUMNS}) WITHOUT ROWID; BEGIN`,
    );
    this.#database = database;
    this.#statements = {
      find: database.prepare("SELECT sizeBytes, tag, tail FROM objects WHERE name = ?"),
      store: database.prepare("REPLACE INTO objects VALUES (?, ?, ?, ?, ?)"),
      remove: database.prepare("DELETE FROM objects WHERE name = ?"),
      list: database.prepare(
        "SELECT name, sizeBytes, modifiedMs, tag FROM objects WHERE name >= ? AND name < ? ORDER BY name LIMIT ?",
      ),
    };
  }

  /** An object of `sizeBytes` that is zeros up to its tail. The zeros take no room. */
  store(name: string, tail: Uint8Array, sizeBytes = tail.length): string {
    const tag = hash("md5", tail);
    this.#statements.store.run(name, sizeBytes, this.#nowMs(), tag, tail);
    return tag;
  }

  bytesOf(name: string): Buffer | undefined {
    const stored = this.#find(name);
    return stored && Buffer.concat([Buffer.alloc(stored.sizeBytes - stored.tail.length), stored.tail]);
  }

  remove(name: string): void {
    this.#statements.remove.run(name);
  }

  async get(name: string, { firstBytes }: GetCall) {
    await this.onRequest("get");
    const bytes = this.bytesOf(name);
    return bytes && { bytes: bytes.subarray(0, firstBytes), tag: hash("md5", bytes) };
  }

  async read(name: string, { start, end }: ByteRange, onChunk: (chunk: Uint8Array) => void) {
    await this.onRequest("get");
    const chunk = this.bytesOf(name)?.subarray(start, end);
    if (chunk?.length) onChunk(chunk);
    return chunk !== undefined;
  }

  async size(name: string) {
    await this.onRequest("get");
    return this.#find(name)?.sizeBytes;
  }

  async put(name: string, chunks: readonly Uint8Array[], { ifTag, onStored }: PutCall) {
    await this.onRequest("put");
    if (ifTag !== undefined && ifTag !== (this.#find(name)?.tag ?? null)) return false;
    const tag = this.store(name, Buffer.concat(chunks));
    onStored?.(tag);
    return true;
  }

  async delete(name: string, { ifTag }: Call & { ifTag?: string }) {
    await this.onRequest("put");
    if (ifTag !== undefined && ifTag !== (this.#find(name)?.tag ?? ifTag)) return false;
    this.remove(name);
    return true;
  }

  async list({ prefix, after = "", limit }: Parameters<Bucket["list"]>[0]) {
    await this.onRequest("list");
    const from = after < prefix ? prefix : `${after}\0`;
    const entries = this.#statements.list.all(from, prefix + LAST_CHARACTER, limit + 1) as unknown as Entry[];
    return { entries: entries.slice(0, limit), more: entries.length > limit };
  }

  async create() {}

  close(): void {
    this.#database.exec("COMMIT");
    this.#database.close();
  }

  #find(name: string) {
    return this.#statements.find.get(name) as Stored | undefined;
  }
}
