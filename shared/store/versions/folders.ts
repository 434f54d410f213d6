/**
 * The settings of the top-level folders, which stand in one record. Each change of it raises a counter in the
 * markers, so a process reads the record only when it has changed, and never in a store that has none.
 */
import { AnykError } from "../../errors.ts";
import { sleep } from "../../runtime.ts";
import { FOLDERS } from "../format/names.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { raiseCounter } from "../quorum/publish.ts";
import { isQuorum } from "../quorum/quorum.ts";
import { Register } from "../quorum/register.ts";
import type { Cancellable } from "../types.ts";
import type { FolderSettings } from "./types.ts";

const COUNTER = "folders";
/** In `timing.recheckMs`: how old the markers may be as a write sends its last shards, begins to commit, and ends. */
const MARKER_AGE = { ahead: 0.3, begin: 0.4, end: 0.6 };

export interface Folder extends FolderSettings {
  /** When `versioning` was last set. */
  readonly sinceMs?: number;
}

export interface FoldersRecord {
  /** Counts the changes. */
  readonly number: number;
  readonly folders: readonly Folder[];
}

const NONE: FoldersRecord = { number: 0, folders: [] };

/** The key `NAME/` stands for the folder itself, and is not in it. */
export function folderOf({ folders }: FoldersRecord, key: string): Folder | undefined {
  const slash = key.indexOf("/");
  if (slash < 0 || slash === key.length - 1) return undefined;
  return folders.find(({ name }) => name.length === slash && key.startsWith(name));
}

export class Folders {
  readonly #cluster: Cluster;
  readonly #register: Register<FoldersRecord>;
  #known = NONE;
  #loading: Promise<void> | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#register = new Register(cluster);
  }

  /** As last read. */
  get known(): FoldersRecord {
    return this.#known;
  }

  /** Whether `current` would answer with no request. */
  get isCurrent(): boolean {
    return this.#hasMarkers("begin") && !this.isOutdated(this.#known);
  }

  isOutdated({ number }: FoldersRecord): boolean {
    return number < this.#cluster.counter(COUNTER);
  }

  /** Reads beside a write's last shards what its commit would otherwise wait for. */
  lookAhead(): void {
    this.current("ahead").catch(() => {}); // The commit asks again.
  }

  /** With every change of versioning whose call has returned. */
  async current(moment: keyof typeof MARKER_AGE = "begin"): Promise<FoldersRecord> {
    const cluster = this.#cluster;
    if (!this.#hasMarkers(moment)) {
      const vote = await cluster.vote((member, call) =>
        member.requireVoteWithin(this.#maxAgeMs(moment), call),
      );
      cluster.quorumIn(vote, "read the markers");
    }
    while (this.isOutdated(this.#known)) {
      this.#loading ??= this.#load().finally(() => {
        this.#loading = undefined;
      });
      await this.#loading;
    }
    return this.#known;
  }

  /** With every change whose call has returned. */
  async latest(): Promise<FoldersRecord> {
    const cluster = this.#cluster;
    cluster.quorumIn(
      await cluster.vote((member, call) => member.requireVoteWithin(0, call)),
      "read the markers",
    );
    const record = await this.current("end");
    // The process that made the last change may have ended before it told the markers.
    if (record.number > cluster.counter(COUNTER)) await raiseCounter(cluster, COUNTER, record.number);
    return record;
  }

  /** A folder that is left with no settings is dropped. */
  async change(name: string, change: (folder: Folder) => Folder, { signal }: Cancellable): Promise<void> {
    const cluster = this.#cluster;
    await cluster.requireFormat2("keeping versions or lifecycle rules");
    function changeAll(stored: FoldersRecord | null): FoldersRecord {
      const { number, folders } = stored ?? NONE;
      const changed = change(folders.find((folder) => folder.name === name) ?? { name, lifecycle: [] });
      const others = folders.filter((folder) => folder.name !== name);
      const isBlank = !changed.versioning && changed.lifecycle.length === 0;
      return {
        number: Math.max(number, cluster.counter(COUNTER)) + 1,
        folders: isBlank ? others : [...others, changed],
      };
    }
    const { value } = await this.#register.swap(FOLDERS, changeAll, { signal });
    const record = value ?? NONE;
    await raiseCounter(cluster, COUNTER, record.number);
    this.#learn(record);
  }

  /** After a change: until no commit can end, let alone begin, without knowing of it. */
  outwaitMarkers(): Promise<void> {
    return sleep(this.#cluster.runtime, this.#maxAgeMs("end"));
  }

  async #load(): Promise<void> {
    const number = this.#cluster.counter(COUNTER);
    const record = (await this.#register.read(FOLDERS))?.value ?? NONE;
    if (record.number < number) {
      const remedy = "set each folder's versioning and lifecycle rules again";
      throw new AnykError("unavailable", `the record ${FOLDERS} is older than the markers say; ${remedy}`);
    }
    this.#learn(record);
  }

  #learn(record: FoldersRecord): void {
    if (record.number > this.#known.number) this.#known = record;
  }

  #maxAgeMs(moment: keyof typeof MARKER_AGE): number {
    return MARKER_AGE[moment] * this.#cluster.timing.recheckMs;
  }

  /** Format 1 has no settings, and an upgrade outwaits the markers of any commit. */
  #hasMarkers(moment: keyof typeof MARKER_AGE): boolean {
    const { format, layout, voters } = this.#cluster;
    return (
      format === 1 ||
      isQuorum(
        layout,
        voters.filter((voter) => voter.hasVoteWithin(this.#maxAgeMs(moment))),
      )
    );
  }
}
