/** A process's encryption keys, and what the store's markers let it write and serve with them. */
import { AnykError, assert } from "../../errors.ts";
import { sleep } from "../../runtime.ts";
import {
  decryptRecord,
  type Encryptable,
  type EncryptionKey,
  encryptRecord,
  isDeleteMarker,
} from "../format/encrypted-record.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { raiseCounter } from "../quorum/publish.ts";
import type { Change } from "../quorum/swap.ts";
import { leaseMsOf } from "../timing.ts";

/** The values of the markers' counter `encrypted`. */
export const ENCRYPTED = { partly: 1, wholly: 2 } as const;
/** The counter `key:ID` is a key's generation. Only keys of the highest may write, and a rotation starts a new one. */
const KEY_COUNTER = "key:";

export class Keyring {
  /** In the key file's order. */
  keys: readonly EncryptionKey[];
  readonly #cluster: Cluster;
  #announcing: Promise<void> | undefined;

  constructor(cluster: Cluster, keys: readonly EncryptionKey[]) {
    this.#cluster = cluster;
    this.keys = keys;
  }

  /** The counters of a store that is founded with these keys. */
  static firstCounters([first]: readonly EncryptionKey[]): Record<string, number> {
    return first ? { encrypted: ENCRYPTED.wholly, [KEY_COUNTER + first.id]: 1 } : {};
  }

  /** The ids of the keys that may write. */
  get currentIds(): string[] {
    const generations = this.#generations();
    const highest = Math.max(...generations.values());
    return [...generations.keys()].filter((id) => generations.get(id) === highest).sort();
  }

  /** Whether it holds a key that may write, or the store has had none. If not, the key file is a wrong or an old one. */
  get fitsStore(): boolean {
    const ids = this.currentIds;
    return ids.length === 0 || this.keys.some(({ id }) => ids.includes(id));
  }

  /** The first key that no rotation has retired; undefined for plaintext. Throws if this process may not write. */
  keyForWrites(): EncryptionKey | undefined {
    const current = this.currentIds;
    if (!this.fitsStore || (this.keys.length === 0 && this.#cluster.counter("encrypted") > 0)) {
      throw this.#lacks("this store is encrypted", current);
    }
    const known = this.#generations();
    return this.keys.find(({ id }) => current.includes(id) || !known.has(id));
  }

  /** As `keyForWrites`, once the markers name the key. So they name every key that any record needs. */
  async beginWrite(): Promise<EncryptionKey | undefined> {
    if (this.keys.length > 0 && !this.#generations().has(this.keyForWrites()?.id ?? "")) {
      this.#announcing ??= this.#announce().finally(() => {
        this.#announcing = undefined;
      });
    }
    await this.#announcing;
    return this.keyForWrites();
  }

  /** The store's first key waits out the lease, so that no plaintext write begins after an encrypted one. */
  async #announce(): Promise<void> {
    const cluster = this.#cluster;
    await cluster.refresh();
    await cluster.requireFormat2("encryption");
    const key = this.keyForWrites();
    assert(key, "a keyring that fits the store has a key for writes");
    const isFirst = cluster.counter("encrypted") === 0;
    await raiseCounter(cluster, KEY_COUNTER + key.id, Math.max(1, ...this.#generations().values()));
    await raiseCounter(cluster, "encrypted", ENCRYPTED.partly);
    if (isFirst) await sleep(cluster.runtime, leaseMsOf(cluster.timing) + 1);
  }

  /** Makes the first key the only one that may write. */
  async retireOthers(): Promise<void> {
    const [first] = this.keys;
    assert(first, "there is a key to rotate to");
    const generations = [...this.#generations().values()];
    if (generations.length === 0 || this.currentIds.join() === first.id) return;
    await raiseCounter(this.#cluster, KEY_COUNTER + first.id, Math.max(...generations) + 1);
  }

  /**
   * The one way in: a record as it is to be stored under `name`. Call it after `beginWrite`, and after the
   * quorum's read that precedes the commit, when the markers are no older than a lease.
   */
  encrypt<Value extends Encryptable>(name: string, record: Value): Value {
    if (isDeleteMarker(record)) return record;
    const key = this.keyForWrites();
    if (!key) return record;
    if ("extents" in record && !record.segments) {
      throw new AnykError(
        "invalid-request",
        "its bytes were stored before the store was encrypted; run anyk encrypt first",
      );
    }
    return encryptRecord(key, name, record);
  }

  /** The one way out: a stored record as a client may see it. */
  decrypt<Value extends Encryptable>(name: string, stored: Value): Value {
    const { encryption } = stored;
    if (!encryption) {
      if (isDeleteMarker(stored) || this.#cluster.counter("encrypted") < ENCRYPTED.wholly) return stored;
      throw tampered(name, "is in plaintext, in a store that is wholly encrypted");
    }
    const key = this.keys.find(({ id }) => id === encryption.keyId);
    if (!key) throw this.#lacks("it is encrypted", [String(encryption.keyId)]);
    const record = decryptRecord(key, name, stored);
    if (record) return record;
    throw tampered(name, `is not what the key ${key.id} encrypted`);
  }

  /** For a listing, in which one record that cannot be decrypted must not hide the others. */
  decryptIfAble<Value extends Encryptable>(name: string, stored: Value): Value | undefined {
    try {
      return this.decrypt(name, stored);
    } catch (error) {
      if (error instanceof AnykError) return undefined;
      throw error;
    }
  }

  /** A swap's change, made to see the record decrypted and to store it encrypted. */
  through<Value extends Encryptable>(name: string, change: Change<Value>): Change<Value> {
    return (stored) => {
      const next = change(stored && this.decrypt(name, stored));
      return next && this.encrypt(name, next);
    };
  }

  #generations(): Map<string, number> {
    const named = Object.entries(this.#cluster.view.counters).filter(([name]) =>
      name.startsWith(KEY_COUNTER),
    );
    return new Map(named.map(([name, generation = 0]) => [name.slice(KEY_COUNTER.length), generation]));
  }

  #lacks(what: string, ids: readonly string[]): AnykError {
    const held = this.keys.map(({ id }) => id).join(", ");
    const advice = held ? `the key file holds only ${held}` : 'the config has no "encryption"';
    const key = ids.length > 0 ? ` with the key ${ids.join(" or ")}` : "";
    return new AnykError("missing-encryption-key", `${what}${key}, and ${advice}`);
  }
}

export function tampered(name: string, how: string): AnykError {
  return new AnykError("tampered", `the record ${JSON.stringify(name)} ${how}`);
}
