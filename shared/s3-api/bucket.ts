/**
 * An S3 bucket is the first segment of the store's keys, and exists while any key starts with `BUCKET/`.
 * An empty object of just that name, which no S3 key can address, is its placeholder while it has no other.
 */

import { AnykError } from "../errors.ts";
import { quoted } from "../http/message.ts";
import type { Listing, ListQuery, ObjectInfo } from "../store/types.ts";
import { S3Error } from "./errors.ts";
import type { Context } from "./operation.ts";

type Place = Pick<Context, "store" | "bucket" | "signal">;

export const placeholderKey = (bucket: string) => `${bucket}/`;

/** The first object in the bucket, which is its placeholder if it has one. */
export async function findBucket(place: Place): Promise<ObjectInfo | undefined> {
  const { store, bucket, signal } = place;
  return (await store.head(placeholderKey(bucket), { signal }).catch(ifAbsent)) ?? firstObject(place);
}

export async function requireBucket(place: Place): Promise<ObjectInfo> {
  const first = await findBucket(place);
  if (!first) throw new S3Error("NoSuchBucket", `there is no bucket ${quoted(place.bucket)}`);
  return first;
}

/** Before a change. A bucket that the REST API began gets a placeholder, and so outlives its last object. */
export async function keepBucket(place: Place): Promise<void> {
  const first = await requireBucket(place);
  if (first.key !== placeholderKey(place.bucket)) await putPlaceholder(place);
}

export async function putPlaceholder({ store, bucket, signal }: Place): Promise<void> {
  await store.put(placeholderKey(bucket), [], { signal });
}

/** For `catch`: S3 says whether it is the key that is missing, or the whole bucket. */
export async function blameBucket(place: Place, error: unknown): Promise<never> {
  ifAbsent(error);
  await requireBucket(place);
  throw error;
}

/** The first but for the placeholder. */
export async function firstObject({ store, bucket, signal }: Place): Promise<ObjectInfo | undefined> {
  const prefix = placeholderKey(bucket);
  for await (const { objects } of pagesOf(store, { prefix, after: prefix, limit: 1, signal })) {
    if (objects[0]) return objects[0];
  }
  return undefined;
}

/** A page can be empty and yet not the last, when many keys have been deleted. */
export async function* pagesOf(store: Place["store"], query: ListQuery): AsyncGenerator<Listing> {
  let { after } = query;
  do {
    const page = await store.list({ ...query, after });
    yield page;
    after = page.next;
  } while (after !== undefined);
}

function ifAbsent(error: unknown): undefined {
  if (!(error instanceof AnykError && error.code === "no-such-key")) throw error;
}
