import { readdir } from "node:fs/promises";
import { LRUCache } from "lru-cache";
import { at } from "../../errors.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import { ifMissing, readBytes, stat } from "./files.ts";
import { headerBytesOf, isFolder, locate, nameInHeader, unescapeEntry } from "./paths.ts";

/** A smaller folder is simply read for each page. */
const LARGE_FOLDER = 256;
const KEEP_MS = 30_000;

interface Child {
  /** What the file system calls it. */
  readonly entry: string;
  /** What it adds to its folder's name; for a folder, that ends in a slash. */
  readonly part: string;
}

/** A folder on disk, and the start that it gives to every name in it. */
interface Folder {
  readonly path: string;
  readonly name: string;
}

interface Snapshot {
  readonly children: readonly Child[];
  /** The folder's identity and times, and when they were first seen. */
  readonly stamp: string;
  readonly stampedMs: number;
  /** Whether it was read so long after that, that any later change must alter the stamp. */
  readonly settled: boolean;
}

/** Walks the names under a root in order. A large folder is sorted once, and kept while it does not change. */
export class Lister {
  readonly #root: string;
  readonly #snapshots = new LRUCache<string, Snapshot>({
    max: 16,
    ttl: KEEP_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  /** `root` ends in a slash. */
  constructor(root: string) {
    this.#root = root;
  }

  async *walk(
    query: { readonly prefix: string; readonly after?: string },
    signal: AbortSignal,
    folder: Folder = { path: "", name: "" },
  ): AsyncGenerator<{ name: string; path: string }> {
    const { prefix, after } = query;
    const from = after !== undefined && compareUtf8(after, prefix) > 0 ? after : prefix;
    const children = await this.#children(folder, signal);
    const first = from.startsWith(folder.name) ? seek(children, from.slice(folder.name.length)) : 0;
    for (let i = first; i < children.length; i++) {
      const { entry, part } = at(children, i);
      const [name, path] = [folder.name + part, folder.path + entry];
      if (isFolder(entry) && (name.startsWith(prefix) || prefix.startsWith(name))) {
        yield* this.walk(query, signal, { name, path: `${path}/` });
      } else if (!name.startsWith(prefix)) return;
      else if (name !== after) yield { name, path };
    }
    // A walk that has read to the end of an inner folder moves on, so a scan of many keeps one at a time.
    if (first < children.length && folder.name.length > prefix.length) this.#snapshots.delete(folder.path);
  }

  async #children(folder: Folder, signal: AbortSignal): Promise<readonly Child[]> {
    signal.throwIfAborted();
    const old = this.#snapshots.get(folder.path);
    if (!old) {
      const children = await this.#scan(folder, [], signal);
      if (children.length < LARGE_FOLDER) return children;
      this.#snapshots.set(folder.path, { children, stamp: "", stampedMs: 0, settled: false });
      return children;
    }
    const stats = await stat(this.#root + folder.path).catch(ifMissing);
    if (!stats) return [];
    const stamp = `${stats.ino} ${stats.mtimeMs} ${stats.ctimeMs}`;
    if (old.settled && stamp === old.stamp) return old.children;

    // Two changes within one tick of the file system's clock get the same time. Some tick in whole seconds.
    const tickMs = stats.mtimeMs % 1000 === 0 ? 2100 : 25;
    const stampedMs = stamp === old.stamp ? old.stampedMs : performance.now();
    const settled = performance.now() - stampedMs > tickMs;
    const children = await this.#scan(folder, old.children, signal);
    this.#snapshots.set(folder.path, { children, stamp, stampedMs, settled });
    return children;
  }

  /** What was `known` is not decoded again, and is in order already, which makes the sort cheap. */
  async #scan(folder: Folder, known: readonly Child[], signal: AbortSignal): Promise<Child[]> {
    const entries = new Set(await readdir(this.#root + folder.path).catch(ifMissing));
    const children = known.filter(({ entry }) => entries.has(entry));
    for (const { entry } of children) entries.delete(entry);
    for (const entry of entries) {
      const part = headerBytesOf(entry) ? await this.#partInHeader(folder, entry, signal) : partOf(entry);
      if (part !== undefined && belongs(folder, { entry, part })) children.push({ entry, part });
    }
    return children.sort((a, b) => compareUtf8(a.part, b.part));
  }

  async #partInHeader(folder: Folder, entry: string, signal: AbortSignal): Promise<string | undefined> {
    const end = headerBytesOf(entry);
    const header = await readBytes(this.#root + folder.path + entry, { start: 0, end }, signal);
    return header?.length === end ? nameInHeader(header).slice(folder.name.length) : undefined;
  }
}

const partOf = (entry: string) => unescapeEntry(entry) + (isFolder(entry) ? "/" : "");

/** Whether a put could have made this entry. Others, such as lost+found, are not the bucket's. */
function belongs(folder: Folder, { entry, part }: Child): boolean {
  const location = locate(folder.name + part);
  if (isFolder(entry)) return location.folder === `${folder.path}${entry}/`;
  return location.folder === folder.path && location.file === entry;
}

/** The index of the first child that is, holds or follows `part`. */
function seek(children: readonly Child[], part: string): number {
  let [low, high] = [0, children.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareUtf8(at(children, middle).part, part) < 0) low = middle + 1;
    else high = middle;
  }
  const before = children[low - 1];
  return before && isFolder(before.entry) && part.startsWith(before.part) ? low - 1 : low;
}
