import { LRUCache } from "lru-cache";
import { decodeValue, type Sealed } from "../format/envelope.ts";
import { newestIn } from "./acceptor.ts";
import type { Copy } from "./copy.ts";
import type { Member } from "./member.ts";

/** A value of null is a tombstone. */
export interface Versioned<Value> {
  readonly version: string;
  readonly value: Value | null;
}

interface Entry<Value> {
  readonly copy: Copy;
  readonly bytes: Uint8Array;
  /** The tag under which each member holds these bytes. */
  readonly tags: Map<Member, string>;
  /** The newest version in the copy, once someone has asked for it. */
  opened?: Versioned<Value>;
}

const CACHE_BYTES = 8 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 1024;

/** The newest copy that this process has seen of each record. Only ever a guess: every read still asks a quorum. */
export class RecordCache<Value> {
  readonly #entries = new LRUCache<string, Entry<Value>>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ bytes }) => bytes.length + ENTRY_OVERHEAD_BYTES,
  });

  guess(name: string): Versioned<Value> | undefined {
    const entry = this.#entries.get(name);
    return entry && this.open(name, newestIn(entry.copy.envelope));
  }

  /** What the member was last seen to hold, if that is the cached copy. */
  known(name: string, member: Member): Copy | undefined {
    const entry = this.#entries.peek(name);
    const tag = entry?.tags.get(member);
    return entry && tag !== undefined ? { ...entry.copy, stored: { bytes: entry.bytes, tag } } : undefined;
  }

  remember(name: string, member: Member, copy: Copy): void {
    if (copy.state !== "sound" || !copy.stored || copy.confirmed) return;
    const { bytes, tag } = copy.stored;
    const entry = this.#entries.peek(name);
    if (entry && Buffer.compare(entry.bytes, bytes) === 0) entry.tags.set(member, tag);
    else if (!entry || newestIn(copy.envelope).version >= newestIn(entry.copy.envelope).version) {
      this.#entries.set(name, { copy, bytes, tags: new Map([[member, tag]]) });
    }
  }

  /** Drops a guess that a quorum has shown to be ahead of the record: a failed write's, or a swept tombstone. */
  dropAbove(name: string, version: string): void {
    const entry = this.#entries.peek(name);
    if (entry && newestIn(entry.copy.envelope).version > version) this.#entries.delete(name);
  }

  /** Decodes the cached version only once, however large it is. Callers must not change the value. */
  open(name: string, { version, payload }: Sealed): Versioned<Value> {
    const entry = this.#entries.peek(name);
    if (entry?.opened?.version === version) return entry.opened;
    const opened = { version, value: decodeValue<Value>(payload) };
    if (entry && newestIn(entry.copy.envelope).version === version) entry.opened = opened;
    return opened;
  }
}
