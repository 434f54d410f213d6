/** What a client does with the store. */
import { SCHEMES } from "../../../shared/acquisition/schemes.ts";
import { collect } from "../../../shared/concurrency.ts";
import { AnykError } from "../../../shared/errors.ts";
import { MAX_INLINE_BYTES } from "../../../shared/store/format/record.ts";
import type { Store } from "../../../shared/store/store.ts";
import type { ObjectInfo } from "../../../shared/store/types.ts";
import { KEYS, type Logbook } from "./logbook.ts";
import { TIMING, type World } from "./world.ts";

export interface Scene {
  readonly world: World;
  readonly logbook: Logbook;
}

export type Task = (scene: Scene, store: Store, key: string) => Promise<unknown>;

export const CLIENT_TASKS: readonly Task[] = [put, put, put, upload, remove, get, get, get, head, head, list];

export async function put({ world, logbook }: Scene, store: Store, key: string) {
  const size = world.chance(0.3) ? world.between(16, 200) : MAX_INLINE_BYTES + world.between(1, 200);
  const { etag, parts } = logbook.draft([size]);
  async function* dawdling() {
    yield* parts;
    await world.sleepUpTo(1.2 * TIMING.maxWriteMs);
  }
  const body = !world.calm && world.chance(0.05) ? dawdling() : parts;
  await logbook.write(key, etag, () => store.put(key, body, { code: world.pick(world.codes) }));
}

async function upload({ world, logbook }: Scene, { uploads }: Store, key: string) {
  const { etag, parts } = logbook.draft([world.between(16, 900), world.between(16, 900)]);
  const { id } = await uploads.create(key, { code: world.pick(world.codes) });
  const sent = await Promise.allSettled(parts.map((part, i) => uploads.putPart(id, i + 1, part)));
  for (const each of sent) if (each.status === "rejected") throw each.reason;
  if (world.chance(0.8)) await logbook.write(key, etag, () => uploads.complete(id));
  else if (world.chance(0.5)) await uploads.abort(id);
}

function remove({ logbook }: Scene, store: Store, key: string) {
  return logbook.write(key, null, () => store.delete(key));
}

export async function get({ world, logbook }: Scene, store: Store, key: string) {
  const startMs = world.runtime.monotonicMs();
  const [from = 0, to = 1] =
    world.calm || world.chance(0.6) ? [] : [world.pick([0, 0.3]), world.pick([0.4, 1])];
  const select = ({ size }: ObjectInfo) => ({ start: Math.floor(from * size), end: Math.floor(to * size) });
  const download = await store.get(key, { select, scheme: world.pick(SCHEMES) }).catch(unlessAbsent);
  logbook.saw(key, download?.info.etag ?? null, startMs);
  if (!download) return;
  const { info, body } = download;
  const bytes = Buffer.concat(await collect(body));
  // The store checks only whole stripes end to end, so a range may hold a wrong shard's bytes.
  if (to - from === 1 || !world.events["wrong shards"])
    logbook.checkBytes(key, info.etag, select(info), bytes);
}

async function head({ world, logbook }: Scene, store: Store, key: string) {
  const startMs = world.runtime.monotonicMs();
  const info = await store.head(key).catch(unlessAbsent);
  logbook.saw(key, info?.etag ?? null, startMs);
}

/** A listing counts as a read of every key, the absent ones too. */
async function list({ world, logbook }: Scene, store: Store) {
  const startMs = world.runtime.monotonicMs();
  const limit = world.pick([2, 100]);
  const etags = new Map<string, string>();
  for (let after: string | undefined = ""; after !== undefined; ) {
    const page = await store.list({ after, limit });
    for (const { key, etag } of page.objects) etags.set(key, etag);
    after = page.next;
  }
  for (const key of KEYS) logbook.saw(key, etags.get(key) ?? null, startMs);
}

function unlessAbsent(error: unknown): undefined {
  if (error instanceof AnykError && error.code === "no-such-key") return undefined;
  throw error;
}
