/** The ways in which a bucket loses what it holds. */
import { crc32 } from "node:zlib";
import { at } from "../../../shared/errors.ts";
import { MARKER } from "../../../shared/store/format/names.ts";
import { CRC_BYTES } from "../../../shared/store/format/shard.ts";
import type { Site, World } from "./world.ts";

const TRAILER_END_BYTES = 2 + CRC_BYTES;
const MAX_ROWS = 8;

export function wipe(world: World, { bucket }: Site): void {
  bucket.objects.clear();
  world.count("wipes", bucket.name);
}

/** Flips a bit in, or cuts short, some of whatever the bucket holds: shards, records, notes and its marker. */
export function rot(world: World, { bucket }: Site): void {
  for (const [name, stored] of bucket.objects) {
    if (stored.bytes.length === 0 || !world.chance(0.3)) continue;
    const offset = world.between(0, stored.bytes.length);
    const bytes = stored.bytes.slice();
    bytes[offset] = at(bytes, offset) ^ (1 << world.between(0, 8));
    bucket.objects.set(name, { ...stored, bytes: world.chance(0.8) ? bytes : bytes.subarray(0, offset) });
    world.count("rotten files", `${bucket.name} ${name}`);
  }
}

/** Makes every read of some files fail, while the bucket works. Without its marker it would just be down. */
export function spoil(world: World, { bucket, unreadable }: Site): void {
  for (const [name, stored] of bucket.objects) {
    if (name === MARKER || !world.chance(0.3)) continue;
    unreadable.add(stored);
    world.count("unreadable files", `${bucket.name} ${name}`);
  }
}

/** Changes the first byte of some shards, and gives its block the checksum that fits. */
export function forge(world: World, { bucket }: Site): void {
  for (const [name, stored] of bucket.objects) {
    const block = world.chance(0.5) && firstBlockOf(name, Buffer.from(stored.bytes));
    if (!block) continue;
    const bytes = Buffer.from(stored.bytes);
    bytes[0] = at(bytes, 0) ^ 1;
    bytes.writeUInt32BE(crc32(bytes.subarray(0, block.sizeBytes), block.seed), block.sizeBytes);
    bucket.objects.set(name, { ...stored, bytes: new Uint8Array(bytes) });
    world.count("wrong shards", `${bucket.name} ${name}`);
  }
}

/** A shard does not say what its code is, so each number of rows and each size is tried until a checksum fits. */
function firstBlockOf(name: string, shard: Buffer): { seed: number; sizeBytes: number } | undefined {
  const [, folder, rest, column] = /^s\/(\w+)\/(\w+\.\d+)\.(\d+)$/.exec(name) ?? [];
  if (column === undefined || shard.length < TRAILER_END_BYTES) return undefined;
  const cellsBytes = shard.length - TRAILER_END_BYTES - shard.readUInt16BE(shard.length - TRAILER_END_BYTES);
  for (let rows = 1; rows <= MAX_ROWS; rows++) {
    const sizeBytes = cellsBytes / rows - CRC_BYTES;
    if (sizeBytes < 1 || !Number.isInteger(sizeBytes)) continue;
    const seed = crc32(`${folder}${rest}.${Number(column) * rows}.0`);
    if (crc32(shard.subarray(0, sizeBytes), seed) === shard.readUInt32BE(sizeBytes))
      return { seed, sizeBytes };
  }
  return undefined;
}
