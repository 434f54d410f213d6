import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { locate } from "../../../../shared/buckets/directory/paths.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { at } from "../../../../shared/errors.ts";
import { localConfig } from "../../../../shared/store/config.ts";
import { SHARDS } from "../../../../shared/store/format/names.ts";
import { MAX_INLINE_BYTES } from "../../../../shared/store/format/record.ts";
import { Store } from "../../../../shared/store/store.ts";

export const SHARDED_EVERY = 4;
export const LOST_EVERY = 10;

/**
 * Lays a store out in the folder, and resolves to how many shards it lacks. It is made in memory and then
 * copied, since a directory bucket would wait for the disk at each of its files.
 */
export async function stock(folder: string, objects: number, perFolder: number): Promise<number> {
  const buckets = localConfig(folder).buckets.map(({ name }) => new MemoryBucket(name));
  const store = await Store.open({ buckets });
  for (let i = 0; i < objects; i++) {
    const sizeBytes = i % SHARDED_EVERY === 0 ? MAX_INLINE_BYTES + 1 : 100;
    await store.put(`folder-${Math.floor(i / perFolder)}/object-${i}`, randomBytes(sizeBytes));
  }
  store.close();

  const hurt = at(buckets, 0).objects;
  const lost = [...hurt.keys()]
    .filter((name) => name.startsWith(SHARDS))
    .filter((_, i) => i % LOST_EVERY === 0);
  for (const name of lost) hurt.delete(name);
  for (const bucket of buckets) {
    for (const [name, { bytes }] of bucket.objects) {
      const location = locate(name);
      const path = join(folder, bucket.name, location.folder);
      mkdirSync(path, { recursive: true });
      writeFileSync(join(path, location.file), bytes);
    }
  }
  return lost.length;
}
