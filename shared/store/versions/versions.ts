/** Versions, undo and lifecycle rules. docs/versions.md describes them. */
import { AnykError } from "../../errors.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import type { Core } from "../core.ts";
import type { Cancellable, ObjectInfo } from "../types.ts";
import { checkKey } from "../validation.ts";
import type {
  FolderSettings,
  LifecycleRule,
  RestoredPage,
  RestoreQuery,
  Versioning,
  VersionListing,
  VersionQuery,
} from "./types.ts";

export class Versions {
  readonly #core: Core;

  /** @internal */
  constructor(core: Core) {
    this.#core = core;
  }

  /** The top-level folders that have any settings. */
  async folders(): Promise<FolderSettings[]> {
    const { folders } = await this.#core.folders.latest();
    return folders
      .map(({ name, versioning, lifecycle }) => ({ name, versioning, lifecycle: structuredClone(lifecycle) }))
      .sort((a, b) => compareUtf8(a.name, b.name));
  }

  async folder(folder: string): Promise<FolderSettings> {
    const name = nameOf(folder);
    return (await this.folders()).find((each) => each.name === name) ?? { name, lifecycle: [] };
  }

  /** It takes a few seconds, after which every process abides by it. */
  async setVersioning(folder: string, versioning: Versioning, options: Cancellable = {}): Promise<void> {
    const { folders, cluster } = this.#core;
    if (versioning !== "enabled" && versioning !== "suspended") {
      throw new AnykError("invalid-request", 'versioning is "enabled" or "suspended"');
    }
    await folders.change(
      nameOf(folder),
      (old) => ({ ...old, versioning, sinceMs: cluster.runtime.nowMs() }),
      options,
    );
    await folders.outwaitMarkers();
  }

  /** Replaces the folder's rules. Each scrub applies them. */
  async setLifecycle(
    folder: string,
    rules: readonly LifecycleRule[],
    options: Cancellable = {},
  ): Promise<void> {
    (await import("./rules.ts")).checkRules(rules);
    const name = nameOf(folder);
    if (rules.length === 0 && (await this.folder(name)).lifecycle.length === 0) return;
    await this.#core.folders.change(name, (old) => ({ ...old, lifecycle: structuredClone(rules) }), options);
  }

  /** @internal Drops the settings of a folder that has been emptied, so that a new one of its name starts afresh. */
  async forget(name: string, options: Cancellable = {}): Promise<void> {
    const { folders } = this.#core;
    const found = (await this.folders()).find((folder) => folder.name === name);
    if (found) await folders.change(name, () => ({ name, lifecycle: [] }), options);
    if (found?.versioning) await folders.outwaitMarkers();
  }

  /** One page. It works also where versions were never on. */
  async list(query: VersionQuery = {}): Promise<VersionListing> {
    this.#core.permit.require("read", query.prefix ?? "");
    return (await import("./list-versions.ts")).listVersions(this.#core, query);
  }

  /** Makes an old version the object again, as a new version. It copies no shards. */
  async restore(key: string, version: string, options: Cancellable = {}): Promise<ObjectInfo> {
    return (await import("./restore.ts")).restoreVersion(this.#core, key, version, options);
  }

  /** Puts one page of the keys under a prefix back as they were at a time. */
  async restoreAt(query: RestoreQuery): Promise<RestoredPage> {
    this.#core.permit.require("append", query.prefix);
    return (await import("./restore.ts")).restorePage(this.#core, query);
  }
}

/** Without its final slash. */
function nameOf(folder: string): string {
  checkKey(folder);
  const [, name] = /^([^/]+)\/?$/.exec(folder) ?? [];
  if (name) return name;
  throw new AnykError(
    "invalid-request",
    `versions and rules are set for a top-level folder, not for ${JSON.stringify(folder)}`,
  );
}
