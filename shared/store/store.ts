import { Acquirer } from "../acquisition/acquirer.ts";
import type { Source } from "../acquisition/source.ts";
import type { Bucket } from "../buckets/bucket.ts";
import { DEFAULT_CODE, loadCode } from "../codes/catalog.ts";
import type { AnykError } from "../errors.ts";
import { type Runtime, systemRuntime } from "../runtime.ts";
import { CodeChooser, fittingBaseCode } from "./auto/chooser.ts";
import { AUTO, type AutoConfig } from "./auto/limits.ts";
import { Clock } from "./clock.ts";
import { admitConditions, commitObject, commitTombstone, lookAhead, removeVersion } from "./commit.ts";
import { conditionsIn } from "./conditions.ts";
import { StripeCache } from "./content/stripe-cache.ts";
import { stripeSource } from "./content/stripe-source.ts";
import { copy } from "./copy.ts";
import type { Core } from "./core.ts";
import { download, lookUp, lookUpDecrypted } from "./download.ts";
import { Keyring } from "./encryption/keyring.ts";
import type { EncryptionKey } from "./format/encrypted-record.ts";
import { type Choice, extrasOf, infoOf, MAX_INLINE_BYTES } from "./format/record.ts";
import { stripesOf } from "./format/stripes.ts";
import { healthOf } from "./health.ts";
import type { Diagnosis, Health, HealthOptions } from "./health-types.ts";
import { requireKeepable } from "./keepable.ts";
import { list } from "./list.ts";
import type { Founding } from "./quorum/found.ts";
import { type Expected, join } from "./quorum/join.ts";
import { type Ahead, Register } from "./quorum/register.ts";
import type { Roles } from "./roles.ts";
import { FULL_PERMIT, type Permit } from "./scope.ts";
import { type Losses, lossesSurvived } from "./survival.ts";
import { setTags } from "./tags.ts";
import { DEFAULT_TIMING, type Timing } from "./timing.ts";
import type {
  BatchRead,
  Body,
  Cancellable,
  CopyOptions,
  DeleteOptions,
  Download,
  GetOptions,
  Listing,
  ListQuery,
  ObjectInfo,
  PutOptions,
  StripeRead,
  VersionChoice,
} from "./types.ts";
import { Uploads } from "./uploads.ts";
import { checkedAttributes, checkKey } from "./validation.ts";
import { Folders } from "./versions/folders.ts";
import type { Deleted } from "./versions/types.ts";
import { Versions } from "./versions/versions.ts";
import { writeBody } from "./write-body.ts";

/** @internal */
export interface StoreOptions extends Pick<Founding, "format"> {
  readonly buckets: readonly Bucket[];
  /** They shape a store that this call founds. One that exists keeps its layout. */
  readonly roles?: Roles;
  readonly expected?: Expected;
  /** The code of a write that names none. @default "b:6" */
  readonly code?: string;
  readonly auto?: AutoConfig;
  /** With any, writes are encrypted. */
  readonly keys?: readonly EncryptionKey[];
  readonly runtime?: Runtime;
  readonly acquirer?: Acquirer;
  readonly timing?: Partial<Timing>;
  /** Whether a write waits for the voters beyond its quorum. @default true */
  readonly awaitsAllCopies?: boolean;
  /** The most that stripes on their way may take, and that verified ones may be kept in. */
  readonly bufferMiB?: number;
  readonly cacheMiB?: number;
  /** Hears of a key that a repair would improve, `rotten` if a checksum failed. It must return at once, and never throw. */
  onDamage?(key: string, rotten?: boolean): void;
}

/** Objects over a set of buckets. It keeps no state of its own, so any number of them may share the buckets. */
export class Store {
  /** @internal */
  readonly core: Core;
  readonly uploads: Uploads;
  readonly versions: Versions;

  private constructor(core: Core) {
    this.core = core;
    this.uploads = new Uploads(core);
    this.versions = new Versions(core);
  }

  /** @internal Opens the store that the buckets hold, or starts one if they are all empty. */
  static async open(options: StoreOptions): Promise<Store> {
    const { buckets, roles, format, keys = [], runtime = systemRuntime, onDamage = () => {} } = options;
    const code = await fittingBaseCode(options.code ?? DEFAULT_CODE, options.auto, buckets.length);
    const timing = { ...DEFAULT_TIMING, ...options.timing };
    const clock = new Clock(runtime, buckets, timing);
    const site = { buckets, runtime: clock.runtime, timing };
    const counters = Keyring.firstCounters(format === 1 ? [] : keys);
    const cluster = await join(
      site,
      { roles, format, counters, tolerance: code.tolerance },
      options.expected,
    );
    cluster.stragglers.areAwaited = options.awaitsAllCopies ?? true;
    if (options.bufferMiB) cluster.memory.limitBytes = options.bufferMiB * 2 ** 20;
    const { acquirer = new Acquirer({ runtime }), cacheMiB } = options;
    const { remote } = acquirer;
    for (const member of cluster.configured) {
      member.isAskedTwice = remote.size > 0 && !remote.has(member.name);
      member.isLeaving = roles?.[member.name]?.retire === true;
    }
    await clock.ask();
    return new Store({
      cluster,
      clock,
      code,
      codes: new CodeChooser(cluster, acquirer, options.code === AUTO ? AUTO : code.name, options.auto),
      acquirer,
      cache: cacheMiB ? new StripeCache(cacheMiB * 2 ** 20) : undefined,
      keyring: new Keyring(cluster, keys),
      permit: FULL_PERMIT,
      objects: new Register(cluster),
      uploads: new Register(cluster),
      parts: new Register(cluster),
      settings: new Register(cluster),
      folders: new Folders(cluster),
      readListeners: new Set(),
      onDamage,
    });
  }

  /** @internal The same store, for a caller who may do only this much. */
  under(permit: Permit): Store {
    return permit === this.core.permit ? this : new Store({ ...this.core, permit });
  }

  get code(): string {
    return this.core.codes.defaultName;
  }

  /** @internal */
  get acquirer(): Acquirer {
    return this.core.acquirer;
  }

  /** Resolves once the shards would survive one more lost bucket and a majority holds the record. */
  async put(key: string, body: Body, options: PutOptions = {}): Promise<ObjectInfo> {
    const { cluster } = this.core;
    const { signal } = options;
    checkKey(key);
    this.core.permit.require("append", key);
    await requireKeepable(this.core, key, options);
    const attributes = checkedAttributes(options);
    await admitConditions(this.core, options);
    const wanted = await this.core.codes.resolve(options.code);
    await this.core.clock.settled();
    const expiresMs = cluster.runtime.nowMs() + cluster.timing.maxWriteMs;
    const job = { code: wanted, owner: { key }, expiresMs, signal };
    let ahead: Ahead | undefined;
    const onEnd = () => {
      ahead = lookAhead(this.core, key, options);
    };
    const { size, code, etag, content, missed } = await writeBody(
      this.core,
      body,
      { ...job, onEnd },
      MAX_INLINE_BYTES,
    );
    options.verify?.(etag);
    const record = {
      size,
      etag,
      modifiedMs: cluster.runtime.nowMs(),
      code,
      ...attributes,
      ...extrasOf({ checksum: options.checksum?.() }),
      ...content,
    };
    return commitObject(this.core, key, record, {
      ...conditionsIn(options),
      onlyOnce: options.onlyOnce,
      expiresMs,
      signal,
      missed,
      ahead,
    });
  }

  get(key: string, options: GetOptions = {}): Promise<Download> {
    return download(this.core, key, options);
  }

  /** @internal Tells of each stripe that a `get` reads, until the returned function is called. It must not throw. */
  onRead(listener: (read: StripeRead) => void): () => void {
    this.core.readListeners.add(listener);
    return () => this.core.readListeners.delete(listener);
  }

  /** For each read, its bytes or why it failed. All reads of one key see the same version. */
  async batch(reads: readonly BatchRead[], options: Cancellable = {}): Promise<(Uint8Array | AnykError)[]> {
    const { readBatch } = await import("./batch/read-batch.ts");
    return readBatch(this.core, reads, options);
  }

  async head(key: string, { signal, versionId }: VersionChoice = {}): Promise<ObjectInfo> {
    return infoOf(key, (await lookUpDecrypted(this.core, key, { signal, versionId })).record);
  }

  /**
   * Without a condition, it succeeds also when the key is absent. A sweep deletes the shards later. Where versions
   * are kept it adds a delete marker, and tells of that.
   */
  async delete(key: string, options: DeleteOptions = {}): Promise<Deleted | undefined> {
    checkKey(key);
    await admitConditions(this.core, options);
    await this.core.clock.settled();
    const terms = { ...conditionsIn(options), signal: options.signal };
    const { versionId } = options;
    return versionId === undefined
      ? commitTombstone(this.core, key, terms)
      : removeVersion(this.core, key, versionId, terms);
  }

  /** The copy has shards of its own. With `move`, the source is then deleted, unless it has changed. */
  copy(from: string, to: string, options: CopyOptions = {}): Promise<ObjectInfo> {
    return copy(this, from, to, options);
  }

  /** Replaces the object's tags. Its bytes, ETag and time stay. */
  setTags(
    key: string,
    tags: Readonly<Record<string, string>>,
    options: VersionChoice = {},
  ): Promise<Pick<ObjectInfo, "versionId">> {
    return setTags(this.core, key, tags, options);
  }

  async list(query: ListQuery = {}): Promise<Listing> {
    this.core.permit.require("read", query.prefix ?? "");
    return list(this.core, query);
  }

  /** @internal The object's first stripe as a read would see it; undefined if its record holds the bytes. */
  async sourceOf(
    key: string,
  ): Promise<{ info: ObjectInfo; source: Source | undefined; choice?: Choice; survives: Losses }> {
    const { record } = await lookUp(this.core, key);
    const [first] = stripesOf(record);
    const source =
      first && stripeSource(this.core.cluster, await loadCode(first.stripe.layout.code), first.stripe);
    const codes = await Promise.all(record.layouts.map(({ code }) => loadCode(code)));
    const survives = lossesSurvived(this.core.cluster.layout, codes);
    return { info: infoOf(key, record), source, choice: first?.stripe.layout.choice, survives };
  }

  /** Asks every bucket now, and tries a write on it. */
  health(options: HealthOptions = {}): Promise<Health> {
    return healthOf(this.core, options);
  }

  /** As `health`, and tries each bucket's conditional writes on a scratch object. */
  async diagnose({
    censusMs = 15_000,
  }: {
    /** How long encryption keys may be counted. */ censusMs?: number;
  } = {}): Promise<Diagnosis> {
    const { diagnose } = await import("./diagnose.ts");
    const { takeCensus } = await import("./encryption/census.ts");
    const [diagnosis, encryption] = await Promise.all([
      diagnose(this.core.cluster, this.core.code),
      takeCensus(this.core, censusMs),
    ]);
    return { ...diagnosis, code: this.code, ...(encryption && { encryption }) };
  }

  close(): void {
    this.acquirer.close();
    const { stragglers, configured } = this.core.cluster;
    stragglers.afterAll(() => {
      for (const { bucket } of configured) bucket.close();
    });
  }
}
