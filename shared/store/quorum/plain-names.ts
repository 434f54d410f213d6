/** Keeps keys apart on a server that is given them as they are, as in format 1, and may treat them as paths. */
import {
  BadRequest,
  type Bucket,
  type ByteRange,
  type Call,
  type GetCall,
  type PutCall,
  type Server,
  type Tagged,
} from "../../buckets/bucket.ts";
import { NESTING, probeQuirks, QUIRKS, type Quirk } from "../../buckets/probe/quirks.ts";
import type { Runtime } from "../../runtime.ts";
import { decodeEnvelope } from "../format/envelope.ts";
import { PROBES, RECORDS } from "../format/names.ts";

/** The names that a path-like server takes for this one's folders: `r/a` and `r/a/b` for `r/a/b/c`. */
export function foldersOf(name: string): string[] {
  const segments = name.split("/");
  return segments.slice(2).map((_, index) => segments.slice(0, index + 2).join("/"));
}

/** A server may answer for `a//b` with the record of `a/b`. That must not pass for a damaged copy, and be mended. */
export class PlainNames implements Bucket {
  readonly name: string;
  readonly zone: string;
  readonly #inner: Bucket;
  readonly #server: Server;
  readonly #runtime: Runtime;
  #quirks: Promise<readonly Quirk[]> | undefined;

  constructor(inner: Bucket, server: Server, runtime: Runtime) {
    this.name = inner.name;
    this.zone = inner.zone;
    this.#inner = inner;
    this.#server = server;
    this.#runtime = runtime;
  }

  /** Found out once, by trial. AWS has none. */
  async quirks(call: Call): Promise<readonly Quirk[]> {
    if (this.#server.address === undefined) return [];
    this.#quirks ??= probeQuirks(this.#inner, PROBES + this.#runtime.uniqueId(), call);
    return this.#quirks.catch((error) => {
      this.#quirks = undefined;
      throw error;
    });
  }

  /** Why the server would refuse, confuse or hide a new record of this name, or another because of it. */
  async whyUnkeepable(name: string, call: Call): Promise<string | undefined> {
    const refusal = this.#server.whyRefused(name);
    if (refusal) return refusal;
    const quirks = await this.quirks(call);
    const quirk = quirks.find(({ affects }) => affects(name));
    if (quirk) return `its server mishandles a key with ${quirk.trait}`;
    const neighbour = quirks.includes(NESTING) ? await this.#nestedWith(name, call) : undefined;
    if (neighbour === undefined) return undefined;
    const key = JSON.stringify(neighbour.slice(RECORDS.length));
    return `its server would hide this key or ${key}, as one is the other's folder, even if that was lately deleted`;
  }

  async get(name: string, call: GetCall): Promise<Tagged | undefined> {
    if (!isOdd(name)) return this.#inner.get(name, call);
    const found = await this.#inner.get(name, call).catch(async (error) => {
      // What the server refuses to name, it has never stored.
      if (error instanceof BadRequest && (await this.#mishandles(name, call))) return undefined;
      throw error;
    });
    const isSound = found && decodeEnvelope(name, found.bytes);
    return found && !isSound && (await this.#mishandles(name, call)) ? undefined : found;
  }

  async delete(name: string, call: Parameters<Bucket["delete"]>[1]): Promise<boolean> {
    return (isOdd(name) && !(await this.get(name, call))) || this.#inner.delete(name, call);
  }

  /** A record is written on condition, which fails where another has its place. */
  put(name: string, chunks: readonly Uint8Array[], call: PutCall): Promise<boolean> {
    return this.#inner.put(name, chunks, call);
  }

  read(name: string, range: ByteRange, onChunk: (chunk: Uint8Array) => void, call: Call): Promise<boolean> {
    return this.#inner.read(name, range, onChunk, call);
  }

  size(name: string, call: Call): Promise<number | undefined> {
    return this.#inner.size(name, call);
  }

  list(query: Parameters<Bucket["list"]>[0], call: Call) {
    return this.#inner.list(query, call);
  }

  create(call: Call): Promise<void> {
    return this.#inner.create(call);
  }

  close(): void {
    this.#inner.close();
  }

  async #mishandles(name: string, call: Call): Promise<boolean> {
    return (await this.quirks(call)).some(({ affects }) => affects(name));
  }

  /** A record, or a tombstone, that is this one's folder or lies inside it. A mere folder has no bytes. */
  async #nestedWith(name: string, call: Call): Promise<string | undefined> {
    const folders = foldersOf(name);
    const [inside, copies] = await Promise.all([
      name.endsWith("/") ? undefined : this.#inner.list({ prefix: `${name}/`, limit: 1 }, call),
      // Whole, as a server need not serve a range of what it takes for a folder.
      Promise.all(folders.map((folder) => this.#inner.get(folder, call))),
    ]);
    return folders.find((_, index) => copies[index]?.bytes.length) ?? inside?.entries[0]?.name;
  }
}

const isOdd = (name: string) => name.startsWith(RECORDS) && QUIRKS.some(({ affects }) => affects(name));
