/** Fills a store, and damages it. Coding every object would take far longer than the scrubs, so most are hollow. */
import { randomBytes } from "node:crypto";
import { upTo } from "../../../../shared/coding/code.ts";
import { collect } from "../../../../shared/concurrency.ts";
import { assert, at } from "../../../../shared/errors.ts";
import { Span } from "../../../../shared/repair/ranges/span.ts";
import { storePages } from "../../../../shared/repair/scrub/pages.ts";
import { encodeEnvelope, encodeValue } from "../../../../shared/store/format/envelope.ts";
import { recordName, shardName } from "../../../../shared/store/format/names.ts";
import { MAX_INLINE_BYTES, type ObjectRecord } from "../../../../shared/store/format/record.ts";
import { trailerOf } from "../../../../shared/store/format/shard.ts";
import { expiryOf, newWriteId, nextVersion } from "../../../../shared/store/format/version.ts";
import type { Site } from "./site.ts";

export const PER_FOLDER = 1000;

const digits = (number: number, length: number) => String(number).padStart(length, "0");
const keyOf = (i: number) => `${digits(Math.floor(i / PER_FOLDER), 4)}/${digits(i, 7)}`;
/** The first key of each folder is a real object. */
const realKeys = (objects: number) => upTo(Math.ceil(objects / PER_FOLDER)).map((i) => keyOf(i * PER_FOLDER));
const newBody = () => randomBytes(MAX_INLINE_BYTES + 1);

const votersOf = ({ store, buckets }: Site) =>
  buckets.filter(({ name }) => store.core.cluster.voters.some((voter) => voter.name === name));

async function shardsOf({ store, buckets }: Site, key: string) {
  const record = (await store.core.objects.read(recordName(key), {}))?.value;
  assert(record, `${key} must be there`);
  const shards = at(record.layouts, 0).placement.map((holder, column) => {
    const name = shardName(at(record.extents, 0).write, 0, column);
    const bucket = buckets.find((each) => each.name === holder);
    const bytes = bucket?.bytesOf(name);
    assert(bucket && bytes, `${name} must be there`);
    return { bucket, name, bytes };
  });
  return { record, shards };
}

function storeRecord(site: Site, key: string, record: ObjectRecord | null): void {
  const envelope = { version: nextVersion(site.runtime, undefined), payload: encodeValue(record, 2) };
  const bytes = encodeEnvelope(recordName(key), envelope, 2);
  for (const voter of votersOf(site)) voter.store(recordName(key), bytes);
}

/** A hollow object has a true record, and shards of the right names, sizes and trailers, with zeros for cells. */
export async function stock(site: Site, objects: number): Promise<void> {
  for (const [folder, realKey] of realKeys(objects).entries()) {
    await site.store.put(realKey, newBody());
    const { record, shards } = await shardsOf(site, realKey);
    const extent = at(record.extents, 0);
    for (let i = folder * PER_FOLDER + 1; i < Math.min(objects, (folder + 1) * PER_FOLDER); i++) {
      const [key, write] = [keyOf(i), newWriteId(site.runtime, expiryOf(extent.write))];
      storeRecord(site, key, { ...record, extents: [{ ...extent, write }] });
      for (const [column, { bucket, bytes }] of shards.entries()) {
        const name = shardName(write, 0, column);
        bucket.store(name, trailerOf(name, { key }), bytes.length);
      }
    }
  }
}

/** Tombstones, and then one object. */
export async function stockDeleted(site: Site, keys: number): Promise<void> {
  for (const i of upTo(keys)) storeRecord(site, keyOf(i), null);
  await site.store.put(keyOf(keys), newBody());
}

/** Stores the catalog's pages, as a scrub does at its end. */
export async function file({ store: { core }, runtime }: Site): Promise<void> {
  await collect(storePages({ core, startedMs: runtime.nowMs() }, new Span(), true));
}

/** Each real object in turn loses a shard, has one cut short, or loses a copy of its record. */
export async function damage(site: Site, objects: number) {
  const keys = realKeys(objects);
  for (const [i, key] of keys.entries()) {
    const { bucket, name, bytes } = at((await shardsOf(site, key)).shards, 0);
    if (i % 3 === 0) bucket.remove(name);
    else if (i % 3 === 1) bucket.store(name, bytes.subarray(1));
    else at(votersOf(site), 0).remove(recordName(key));
  }
  return { damaged: keys.length };
}
