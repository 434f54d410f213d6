/** `client.versions`. docs/versions.md describes it. */
import { AnykError } from "../errors.ts";
import { keyPath } from "../http/escaping.ts";
import type {
  Folder,
  FolderChange,
  Folders,
  LifecycleRule,
  Restore,
  StoredObject,
  VersionListing,
} from "../http/schemas/schemas.ts";
import { jsonOf } from "./reply.ts";
import { jsonCall, type Transport } from "./transport.ts";

interface Cancellable {
  readonly signal?: AbortSignal;
}

export interface VersionListOptions extends Cancellable {
  readonly prefix?: string;
  readonly delimiter?: string;
  /** The previous page's `next`, or a key. */
  readonly after?: string;
  /** Of a page. @default 1000 */
  readonly limit?: number;
}

export class ClientVersions {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** The top-level folders that have any settings. */
  async folders({ signal }: Cancellable = {}): Promise<Folder[]> {
    return jsonOf<Folders>(await this.#transport.send({ method: "GET", path: "/folders", signal })).folders;
  }

  folder(name: string, options: Cancellable = {}): Promise<Folder> {
    return this.#change({ name }, options);
  }

  /** It takes a few seconds, after which every server abides by it. */
  setVersioning(
    name: string,
    versioning: "enabled" | "suspended",
    options: Cancellable = {},
  ): Promise<Folder> {
    return this.#change({ name, versioning }, options);
  }

  /** Replaces the folder's rules. Each scrub applies them. */
  setLifecycle(name: string, rules: readonly LifecycleRule[], options: Cancellable = {}): Promise<Folder> {
    return this.#change({ name, lifecycle: [...rules] }, options);
  }

  /** One page. */
  async list({ signal, ...query }: VersionListOptions = {}): Promise<VersionListing> {
    return jsonOf(await this.#transport.send({ method: "GET", path: "/versions", query, signal }));
  }

  /** Every page, each fetched when the one before has been consumed. */
  async *pages(options: VersionListOptions = {}): AsyncGenerator<VersionListing, void> {
    let { after } = options;
    do {
      const page = await this.list({ ...options, after });
      yield page;
      after = page.next;
    } while (after !== undefined);
  }

  /** Makes an old version the object again, as a new version. */
  async restore(key: string, version: string, { signal }: Cancellable = {}): Promise<StoredObject> {
    const call = { method: "POST", path: keyPath("/restores", key), query: { version }, signal };
    return jsonOf(await this.#transport.send(call));
  }

  /** Puts the keys under a prefix back as they were, one page each time that it is asked for the next. */
  async *restoreAt(
    prefix: string,
    time: Date,
    { dryRun, signal }: Cancellable & { readonly dryRun?: boolean } = {},
  ): AsyncGenerator<Restore, void> {
    if (!(time instanceof Date && time.getTime() >= 0))
      throw new AnykError("invalid-request", "a restore needs a valid Date");
    let after: string | undefined;
    do {
      const call = jsonCall("POST", "/restores", { prefix, at: time.toISOString(), dryRun, after });
      const page = jsonOf<Restore>(await this.#transport.send({ ...call, signal }));
      yield page;
      after = page.next;
    } while (after !== undefined);
  }

  async #change(change: FolderChange, { signal }: Cancellable): Promise<Folder> {
    return jsonOf(await this.#transport.send({ ...jsonCall("POST", "/folders", change), signal }));
  }
}
