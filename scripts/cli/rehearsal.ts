/**
 * A bucket on which a store can be opened, and even founded, with nothing left behind. Reads and probes reach the
 * real bucket. Other writes stay in memory, and so does all of a folder that would have had to be made.
 */
import { access, constants, lstat, stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { Bucket } from "../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../shared/buckets/memory.ts";
import type { Place } from "../../shared/buckets/place.ts";
import { PROBES } from "../../shared/store/format/names.ts";

export interface Rehearsal extends Bucket {
  /** Whether opening the store would have made its folder. */
  readonly wouldBeMade: boolean;
  /** Whether opening the store would have written this name where there was none. */
  wouldCreate(name: string): boolean;
}

export function rehearsed(real: Bucket, place: Place): Rehearsal {
  const memory = new MemoryBucket(real.name, real.zone);
  const created = new Set<string>();
  let wouldBeMade = false;
  const holderOf = (name: string): Bucket => (wouldBeMade || memory.objects.has(name) ? memory : real);
  return {
    name: real.name,
    zone: real.zone,
    server: real.server,
    get wouldBeMade() {
      return wouldBeMade;
    },
    wouldCreate: (name) => created.has(name),
    get: (name, call) => holderOf(name).get(name, call),
    read: (name, range, onChunk, call) => holderOf(name).read(name, range, onChunk, call),
    size: (name, call) => holderOf(name).size(name, call),
    list: (query, call) => (wouldBeMade ? memory : real).list(query, call),
    async put(name, chunks, call) {
      if (name.startsWith(PROBES)) return holderOf(name).put(name, chunks, call);
      if ((await holderOf(name).size(name, call)) === undefined) created.add(name);
      // The real bucket's tags mean nothing to the memory.
      return memory.put(name, chunks, holderOf(name) === memory ? call : { ...call, ifTag: undefined });
    },
    delete: (name, call) => (name.startsWith(PROBES) ? holderOf(name) : memory).delete(name, call),
    async create(call) {
      if (place.kind === "directory" && (await couldBeMade(place.path))) wouldBeMade = true;
      else await real.create(call);
    },
    close: () => real.close(),
  };
}

/** False for a path that is there. It throws what `mkdir` would. */
async function couldBeMade(path: string): Promise<boolean> {
  let nearest = path;
  while (!(await isThere(nearest))) nearest = dirname(nearest);
  if (nearest === path) return false;
  await stat(nearest);
  await access(nearest, constants.W_OK | constants.X_OK);
  return true;
}

const isThere = (path: string) =>
  lstat(path).then(
    () => true,
    (error) => {
      if (error.code !== "ENOENT") throw error;
      return false;
    },
  );
