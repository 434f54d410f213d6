/** Reads and changes the list of keys, and takes none that a bucket has altered or brought back. */
import { scrypt } from "node:crypto";
import { promisify } from "node:util";
import { AnykError } from "../errors.ts";
import type { Core } from "../store/core.ts";
import {
  isSignedBy,
  KEY_LIST,
  KEY_LIST_COUNTER,
  type KeyEntry,
  type KeyList,
  signKeyList,
} from "../store/format/key-list.ts";
import { raiseCounter } from "../store/quorum/publish.ts";

const NONE: KeyList = { number: 0, keys: [] };
const REMEDY = "`anyk keys rm --all` ends every key and starts a new list";

export class StoredList {
  readonly #core: Core;
  readonly #token: () => Promise<string>;
  #derived: { readonly token: string; readonly master: Promise<Uint8Array> } | undefined;
  #highestSeen = 0;

  constructor(core: Core, token: () => Promise<string>) {
    this.#core = core;
    this.#token = token;
  }

  /** Slow to derive, so that the list's MAC is of little help to a bucket in guessing the token. */
  async master(): Promise<Uint8Array> {
    const token = await this.#token();
    if (this.#derived?.token !== token) {
      const salt = `anyk keys ${this.#core.cluster.view.store}`;
      this.#derived = {
        token,
        master: promisify<string, string, number, Uint8Array>(scrypt)(token, salt, 32),
      };
    }
    return this.#derived.master;
  }

  async read(): Promise<KeyList> {
    const master = await this.master();
    for (;;) {
      const floor = this.#floor();
      const list = this.#verified(master, (await this.#core.settings.read(KEY_LIST))?.value, floor);
      // The read may itself have brought word of a later list.
      if (list.number < this.#floor()) continue;
      this.#highestSeen = list.number;
      return list;
    }
  }

  /** Resolves to the keys as they were before. */
  change(edit: (keys: readonly KeyEntry[]) => readonly KeyEntry[]): Promise<readonly KeyEntry[]> {
    return this.#swap(edit, (master, stored, floor) => this.#verified(master, stored, floor));
  }

  /** Unlike a change, it also replaces a list that cannot be trusted. */
  clear(): Promise<readonly KeyEntry[]> {
    return this.#swap(
      () => [],
      (master, stored) => (isSignedBy(master, stored) ? stored : NONE),
    );
  }

  async #swap(
    edit: (keys: readonly KeyEntry[]) => readonly KeyEntry[],
    open: (master: Uint8Array, stored: unknown, floor: number) => KeyList,
  ): Promise<readonly KeyEntry[]> {
    const { cluster, settings } = this.#core;
    const master = await this.master();
    // Otherwise an old list could be signed anew, by a process that has not heard of a later one.
    await cluster.refresh();
    await cluster.requireFormat2("a scoped key");
    const floor = this.#floor();
    let before = NONE;
    let number = 0;
    await settings.swap(KEY_LIST, (stored) => {
      before = open(master, stored, floor);
      number = Math.max(before.number, floor) + 1;
      return signKeyList(master, { number, keys: edit(before.keys) });
    });
    await raiseCounter(cluster, KEY_LIST_COUNTER, number);
    this.#highestSeen = Math.max(this.#highestSeen, number);
    return before.keys;
  }

  #floor(): number {
    return Math.max(this.#highestSeen, this.#core.cluster.counter(KEY_LIST_COUNTER));
  }

  #verified(master: Uint8Array, stored: unknown, floor: number): KeyList {
    const list = stored ? isSignedBy(master, stored) && stored : NONE;
    if (!list) {
      const message = `the list of keys was made with another ANYK_TOKEN, or a bucket has altered it; ${REMEDY}`;
      throw new AnykError("tampered", message);
    }
    if (list.number >= floor) return list;
    throw new AnykError(
      "tampered",
      `the buckets hold list ${list.number} of keys, and there has been a list ${floor}; ${REMEDY}`,
    );
  }
}
