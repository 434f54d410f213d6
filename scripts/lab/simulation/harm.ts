/** The ways in which a bucket loses what it holds. */
import { crc32 } from "node:zlib";
import { at } from "../../../shared/errors.ts";
import { CATALOG } from "../../../shared/store/format/catalog.ts";
import { decodeMarker, type Marker } from "../../../shared/store/format/marker.ts";
import { MARKER, SHARDS } from "../../../shared/store/format/names.ts";
import { CRC_BYTES } from "../../../shared/store/format/shard.ts";
import { leaseMsOf } from "../../../shared/store/timing.ts";
import type { Site, World } from "./world.ts";

const TRAILER_END_BYTES = 2 + CRC_BYTES;
const MAX_ROWS = 8;

export function wipe(world: World, { bucket }: Site): void {
  bucket.objects.clear();
  world.count("wipes", bucket.name);
}

export function loseShards({ bucket: { objects } }: Site): void {
  for (const name of objects.keys()) if (name.startsWith(SHARDS)) objects.delete(name);
}

export type Backup = ReadonlyMap<string, { bytes: Uint8Array; modifiedMs: number }>;

export const backUp = ({ bucket }: Site): Backup => new Map(bucket.objects);

export function markerIn(objects: Backup): Marker | undefined {
  const stored = objects.get(MARKER);
  return stored && decodeMarker(stored.bytes);
}

/**
 * The bucket is away for a lease, and comes back as it once was. Its marker is removed, as docs/recovery.md says,
 * or left where the store claims to notice: in a voter, if every other has counted a sweep since.
 */
export function restore(world: World, site: Site, backup: Backup, mayKeepMarker: boolean): void {
  const { name, objects } = site.bucket;
  const old = markerIn(backup);
  const layout = markerIn(objects)?.layout;
  const hasSweptSince = (voter: string) =>
    (markerIn(world.site(voter).bucket.objects)?.counters.sweptEverywhereMs ?? 0) >
    (old?.counters.sweptMs ?? 0);
  const shows = layout?.voters.includes(name) && !layout.change && layout.voters.every(hasSweptSince);
  objects.clear();
  for (const [file, stored] of backup) objects.set(file, stored);
  if (!(mayKeepMarker && shows)) objects.delete(MARKER);
  site.awayUntilMs = world.runtime.monotonicMs() + leaseMsOf(world.timing) + world.timing.recordDeadlineMs;
  world.count(objects.has(MARKER) ? "restores with the marker" : "restores without the marker", name);
}

/** Flips a bit in, or cuts short, some of whatever the bucket holds: shards, records, notes and its marker. */
export function rot(world: World, { bucket }: Site, prefix = ""): void {
  for (const [name, stored] of bucket.objects) {
    if (!name.startsWith(prefix) || stored.bytes.length === 0 || !world.chance(0.3)) continue;
    const offset = world.between(0, stored.bytes.length);
    const bytes = stored.bytes.slice();
    bytes[offset] = at(bytes, offset) ^ (1 << world.between(0, 8));
    bucket.objects.set(name, { ...stored, bytes: world.chance(0.8) ? bytes : bytes.subarray(0, offset) });
    world.count("rotten files", `${bucket.name} ${name}`);
  }
}

/** The catalog is a cache, so any number of buckets may lose its files, have them rot, or get old ones back. */
export function harmCatalog(world: World, site: Site, backup: Backup = new Map()): void {
  const { name: bucket, objects } = site.bucket;
  const harm = world.pick(["lost", "stale", "rotten"]);
  world.count(`${harm} catalogs`, bucket);
  if (harm === "rotten") rot(world, site, CATALOG);
  else for (const name of objects.keys()) if (name.startsWith(CATALOG)) objects.delete(name);
  for (const [name, stored] of harm === "stale" ? backup : [])
    if (name.startsWith(CATALOG)) objects.set(name, stored);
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
