/** The typed client of the REST API. docs/client.md describes it. */

import type { AnykError } from "../errors.ts";
import { keyPath } from "../http/escaping.ts";
import type {
  Diagnosis,
  Explanation,
  Health,
  LatencyProfile,
  Link,
  ListedObject,
  Listing,
  NewRecode,
  NewScrub,
  Repair,
  Scrub,
  Shards,
  StoredObject,
} from "../http/schemas/schemas.ts";
import { type BatchRead, batch } from "./batch.ts";
import { type Conditions, conditionHeaders } from "./conditions.ts";
import { type CopyOptions, copy } from "./copy.ts";
import { type Download, download, type GetOptions } from "./download.ts";
import { ClientKeys } from "./keys.ts";
import type { ClientOptions } from "./options.ts";
import { errorOf, jsonOf } from "./reply.ts";
import { askScrub, watchScrub } from "./scrubs.ts";
import { type ObjectStat, stat } from "./stat.ts";
import { jsonCall, Transport } from "./transport.ts";
import { type Body, type PutOptions, upload } from "./upload.ts";
import { ClientVersions } from "./versions.ts";

export { AnykError, type ErrorCode } from "../errors.ts";
export type {
  BatchRead,
  Body,
  ClientOptions,
  CopyOptions,
  Diagnosis,
  Download,
  Explanation,
  GetOptions,
  Health,
  LatencyProfile,
  ListedObject,
  Listing,
  NewRecode,
  NewScrub,
  ObjectStat,
  PutOptions,
  Repair,
  Scrub,
  Shards,
  StoredObject,
};

interface Cancellable {
  readonly signal?: AbortSignal;
}

interface VersionChoice extends Cancellable {
  readonly versionId?: string;
}

export interface ListOptions extends Cancellable {
  readonly prefix?: string;
  readonly delimiter?: string;
  readonly after?: string;
  /** Of a page. @default 1000 */
  readonly limit?: number;
  /** Whether to add each object's metadata. */
  readonly metadata?: boolean;
}

export interface RepairOptions extends Cancellable {
  /** Whether to read every byte of every shard. By default, the server decides. */
  readonly deep?: boolean;
}

/** Each method rejects with an AnykError, or with the reason of its aborted signal. */
export class AnykClient {
  readonly versions: ClientVersions;
  readonly keys: ClientKeys;
  readonly #transport: Transport;

  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
    this.versions = new ClientVersions(this.#transport);
    this.keys = new ClientKeys(this.#transport);
  }

  put(key: string, body: Body, options: PutOptions = {}): Promise<StoredObject> {
    return upload(this.#transport, key, body, options);
  }

  get(key: string, options: GetOptions = {}): Promise<Download> {
    return download(this.#transport, key, options);
  }

  /** Many ranges in one request. For each read, its bytes or why it failed. */
  batch(reads: readonly BatchRead[], { signal }: Cancellable = {}): Promise<(Uint8Array | AnykError)[]> {
    return batch(this.#transport, reads, signal);
  }

  stat(key: string, { signal, versionId }: VersionChoice = {}): Promise<ObjectStat> {
    return stat(this.#transport, key, signal, versionId);
  }

  /** A link with which anybody can read the key, by default for an hour. */
  async share(key: string, { seconds, signal }: Cancellable & { seconds?: number } = {}) {
    const call = { method: "POST", path: keyPath("/links", key), query: { seconds }, signal };
    const reply = await this.#transport.send(call);
    const { path, size, expires } = jsonOf<Link>(reply);
    return { key, size, url: reply.root + path, expires };
  }

  /** With no condition, it succeeds also when the key is absent. With `versionId`, it removes that version for good. */
  async delete(
    key: string,
    { signal, versionId: version, ...conditions }: VersionChoice & Conditions = {},
  ): Promise<{ versionId: string; deleteMarker: boolean } | undefined> {
    const headers = conditionHeaders(conditions);
    const reply = await this.#transport.send({
      method: "DELETE",
      path: keyPath("/objects", key),
      query: { version },
      headers,
      signal,
    });
    const { "anyk-version": versionId, "anyk-delete-marker": marker } = reply.headers;
    return versionId ? { versionId, deleteMarker: marker === "true" } : undefined;
  }

  /** On the server, with the object's headers, metadata and tags. */
  copy(from: string, to: string, options: CopyOptions = {}): Promise<StoredObject> {
    return copy(this.#transport, { from, to }, options);
  }

  /** Copies, and then deletes the source. One that has changed meanwhile stays, and the call fails. */
  move(from: string, to: string, options: CopyOptions = {}): Promise<StoredObject> {
    return copy(this.#transport, { from, to, move: true }, options);
  }

  /** One page. */
  async list({ signal, ...query }: ListOptions = {}): Promise<Listing> {
    return jsonOf(await this.#transport.send({ method: "GET", path: "/objects", query, signal }));
  }

  /** Every page, each fetched when the one before has been consumed. */
  async *pages(options: ListOptions = {}): AsyncGenerator<Listing, void> {
    let { after } = options;
    do {
      const page = await this.list({ ...options, after });
      yield page;
      after = page.next;
    } while (after !== undefined);
  }

  /** Each scheme's predicted time and bytes for reading the object. */
  async explain(key: string, { signal }: Cancellable = {}): Promise<Explanation> {
    return jsonOf(await this.#transport.send({ method: "GET", path: keyPath("/explain", key), signal }));
  }

  /** What the server's reads have measured of each bucket. */
  async latency({ signal }: Cancellable = {}): Promise<LatencyProfile> {
    return jsonOf(await this.#transport.send({ method: "GET", path: "/latency", signal }));
  }

  async health({ count, signal }: Cancellable & { count?: boolean } = {}): Promise<Health> {
    const reply = await this.#transport.send({
      method: "GET",
      path: "/health",
      query: { count: count || undefined },
      accept: 503,
      signal,
    });
    if (reply.headers["content-type"] !== "application/json") throw errorOf(reply);
    return jsonOf(reply);
  }

  async diagnose({ signal }: Cancellable = {}): Promise<Diagnosis> {
    return jsonOf(await this.#transport.send({ method: "POST", path: "/diagnosis", signal }));
  }

  /** The health of the record's copies, and of a page of stripes. Its `next` is the following page's `from`. */
  async shards(key: string, { signal, ...query }: RepairOptions & { from?: number } = {}): Promise<Shards> {
    return jsonOf(
      await this.#transport.send({ method: "GET", path: keyPath("/shards", key), query, signal }),
    );
  }

  /** Resolves also when the object could not be made whole: see `status`. */
  async repair(key: string, { deep, signal }: RepairOptions = {}): Promise<Repair> {
    return jsonOf(await this.#transport.send({ ...jsonCall("POST", "/repairs", { key, deep }), signal }));
  }

  async startScrub({ signal, ...settings }: NewScrub & Cancellable = {}): Promise<Scrub> {
    return jsonOf(await this.#transport.send({ ...jsonCall("POST", "/scrubs", settings), signal }));
  }

  /** A recode is watched and cancelled as a scrub is. */
  async startRecode({ signal, ...settings }: NewRecode & Cancellable): Promise<Scrub> {
    return jsonOf(await this.#transport.send({ ...jsonCall("POST", "/recodes", settings), signal }));
  }

  /** The scrub as it stands, again and again. The last is no longer running. */
  watchScrub(id: string, { signal }: Cancellable = {}): AsyncGenerator<Scrub, void> {
    return watchScrub(this.#transport, id, signal);
  }

  cancelScrub(id: string, { signal }: Cancellable = {}): Promise<Scrub> {
    return askScrub(this.#transport, "DELETE", id, signal);
  }

  /** Cuts the requests in flight, and frees the connections. A process can exit without it. */
  close(): void {
    this.#transport.close();
  }
}
