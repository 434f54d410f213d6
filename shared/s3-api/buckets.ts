/**
 * An S3 bucket is the first segment of the store's keys, and exists while any key starts with `BUCKET/`.
 * An empty object of just that name, which no S3 key can address, is its placeholder while it has no other.
 */

import { AnykError } from "../errors.ts";
import { quoted } from "../http/message.ts";
import type { Runtime } from "../runtime.ts";
import type { Store } from "../store/store.ts";
import type { Cancellable, Extras, ListQuery, ObjectInfo } from "../store/types.ts";
import type { VersionListing } from "../store/versions/types.ts";
import { S3Error } from "./errors.ts";
import { pagesOf } from "./listing.ts";
import { Recent } from "./recent.ts";

interface Place extends Cancellable {
  readonly bucket: string;
}

/** For so long a write may miss that another process deleted its bucket. It then brings the bucket back. */
const KNOWN_MS = 60_000;

export const placeholderKey = (bucket: string) => `${bucket}/`;

/** It works with the whole store's rights, since a scoped key has none to the placeholder of its bucket. */
export class Buckets {
  readonly #store: Store;
  /** Those that have a placeholder. */
  readonly #known: Recent<true>;

  constructor(store: Store, runtime: Runtime) {
    this.#store = store;
    this.#known = new Recent(runtime, KNOWN_MS);
  }

  /** The first object in the bucket, which is its placeholder if it has one. */
  async find(place: Place): Promise<ObjectInfo | undefined> {
    const { bucket, signal } = place;
    const learn = this.#known.ask(bucket);
    const placeholder = await this.#store.head(placeholderKey(bucket), { signal }).catch(ifAbsent);
    learn(placeholder && true);
    return placeholder ?? this.firstVersion(place);
  }

  /** The top-level folders, with their slashes, a page at a time. */
  async *folders(query: Pick<ListQuery, "prefix" | "after" | "signal">): AsyncGenerator<readonly string[]> {
    for await (const { prefixes } of pagesOf(this.#store, { ...query, delimiter: "/" })) yield prefixes;
  }

  async require(place: Place): Promise<ObjectInfo> {
    const first = await this.find(place);
    if (!first) throw new S3Error("NoSuchBucket", `there is no bucket ${quoted(place.bucket)}`);
    return first;
  }

  /** Before a change. A bucket that the REST API began gets a placeholder, and so outlives its last object. */
  async keep(place: Place): Promise<void> {
    if (this.#known.get(place.bucket)) return;
    const first = await this.require(place);
    if (first.key !== placeholderKey(place.bucket)) await this.create(place);
  }

  async create({ bucket, signal }: Place, tags?: Extras["tags"]): Promise<void> {
    const learn = this.#known.ask(bucket);
    await this.#store.put(placeholderKey(bucket), [], { tags, signal });
    learn(true);
  }

  async delete({ bucket, signal }: Place): Promise<void> {
    await this.#store.delete(placeholderKey(bucket), { signal }).finally(() => this.#known.forget(bucket));
  }

  /** For `catch`: S3 says whether it is the key or the upload that is missing, or the whole bucket. */
  blame(place: Place): (error: unknown) => Promise<never> {
    return async (error) => {
      if (error instanceof AnykError && /^no-such-(key|version|upload)$/.test(error.code))
        await this.require(place);
      throw error;
    };
  }

  /** The first but for the placeholder. A delete marker counts. */
  async firstVersion({ bucket, signal }: Place): Promise<ObjectInfo | undefined> {
    const prefix = placeholderKey(bucket);
    for (let next: VersionListing["next"] = { after: prefix }; next; ) {
      const page: VersionListing = await this.#store.versions.list({ prefix, ...next, limit: 1, signal });
      if (page.versions[0]) return page.versions[0];
      next = page.next;
    }
    return undefined;
  }
}

function ifAbsent(error: unknown): undefined {
  if (!(error instanceof AnykError && error.code === "no-such-key")) throw error;
}
