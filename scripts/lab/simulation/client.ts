/** What a client does with the store. */
import { SCHEMES } from "../../../shared/acquisition/schemes.ts";
import { collect } from "../../../shared/concurrency.ts";
import { AnykError } from "../../../shared/errors.ts";
import { MAX_INLINE_BYTES } from "../../../shared/store/format/record.ts";
import type { Store } from "../../../shared/store/store.ts";
import type { Conditions, ObjectInfo } from "../../../shared/store/types.ts";
import type { Value } from "./history.ts";
import { BYSTANDERS, type Write } from "./logbook.ts";
import type { Request, Scene, Task } from "./scene.ts";
import { STRIPE_BYTES } from "./source.ts";

export const SIZES = { inline: 100, oneStripe: MAX_INLINE_BYTES + 100, threeStripes: 2.5 * STRIPE_BYTES };

export const conditionFor = (expected: Value | undefined): Conditions =>
  expected === null ? { ifNoneMatch: "*" } : { ifMatch: expected };

/** What a conditional write is to expect. In a format 1 store there are none. */
export function expectation({ world, logbook }: Scene, store: Store, key: string): Value | undefined {
  if (world.format === 1 && store.core.cluster.format === 1) return undefined;
  return world.chance(0.1) ? null : logbook.lastKnown(key);
}

/** Sends the write as a client does: under one id, and saying how long ago it first did. */
function requestFor(
  { world, logbook }: Scene,
  write: Write,
  perform: (store: Store, conditions: Conditions) => ReturnType<Store["put" | "delete"]>,
): Request {
  const requestId = write.expected === undefined ? undefined : world.runtime.uniqueId();
  let isFirst = true;
  return (store) => {
    const retriedAfterMs = isFirst ? undefined : world.runtime.monotonicMs() - write.startMs;
    isFirst = false;
    return logbook.send(write, () =>
      perform(store, { ...conditionFor(write.expected), requestId, retriedAfterMs }),
    );
  };
}

export function putting(scene: Scene, key: string, expected?: Value, sizeBytes = SIZES.inline): Request {
  const { world, logbook } = scene;
  const { etag, parts } = logbook.draft([sizeBytes]);
  async function* dawdling() {
    yield* parts;
    await world.sleepUpTo(1.2 * world.timing.maxWriteMs);
  }
  return requestFor(scene, logbook.begin(key, etag, expected), (store, conditions) => {
    const body = !world.calm && !world.isScripted && world.chance(0.05) ? dawdling() : parts;
    return store.put(key, body, {
      ...conditions,
      code: world.isScripted ? undefined : world.pick(world.codes),
    });
  });
}

export function deleting(scene: Scene, key: string, expected?: Value): Request {
  const write = scene.logbook.begin(key, null, expected);
  return requestFor(scene, write, (store, conditions) => store.delete(key, conditions));
}

function someSize({ world }: Scene): number {
  const { inline, oneStripe, threeStripes } = SIZES;
  return world.pick([inline, inline, oneStripe, oneStripe, oneStripe, threeStripes]) + world.between(-80, 80);
}

export const put = (scene: Scene, store: Store, key: string) =>
  putting(scene, key, undefined, someSize(scene))(store);

export async function putBystanders(scene: Scene, store: Store): Promise<void> {
  scene.logbook.keys.push(...BYSTANDERS);
  await Promise.all(BYSTANDERS.map((key) => putting(scene, key, undefined, someSize(scene))(store)));
}

export const remove: Task = (scene, store, key) => deleting(scene, key)(store);

export const putIf: Task = (scene, store, key, offer) => {
  const expected = expectation(scene, store, key);
  const request = putting(scene, key, expected, someSize(scene));
  if (expected !== undefined) offer(request);
  return request(store);
};

export const removeIf: Task = (scene, store, key, offer) => {
  const expected = expectation(scene, store, key) ?? undefined;
  const request = deleting(scene, key, expected);
  if (expected !== undefined) offer(request);
  return request(store);
};

/** It rewrites the record, and must not change what the key holds. */
export const retag: Task = async ({ world }, store, key) => {
  if (world.format === 2) await store.setTags(key, { id: world.runtime.uniqueId() }).catch(unlessAbsent);
};

/** Resolves to what it saw. */
export async function get({ world, logbook }: Scene, store: Store, key: string): Promise<Value> {
  const startMs = world.runtime.monotonicMs();
  const isWhole = world.calm || world.isScripted || world.chance(0.6);
  const [from = 0, to = 1] = isWhole ? [] : [world.pick([0, 0.3]), world.pick([0.4, 1])];
  const select = ({ size }: ObjectInfo) => ({ start: Math.floor(from * size), end: Math.floor(to * size) });
  const download = await store.get(key, { select, scheme: world.pick(SCHEMES) }).catch(unlessAbsent);
  logbook.saw(key, download?.info.etag ?? null, startMs);
  if (!download) return null;
  const { info, body } = download;
  const bytes = Buffer.concat(await collect(body));
  // Without encryption only whole stripes are checked end to end, so a range may hold a wrong shard's bytes.
  if (to - from === 1 || world.isEncrypted || !world.events["wrong shards"])
    logbook.checkBytes(key, info.etag, select(info), bytes);
  return info.etag;
}

export async function head({ world, logbook }: Scene, store: Store, key: string) {
  const startMs = world.runtime.monotonicMs();
  const info = await store.head(key).catch(unlessAbsent);
  logbook.saw(key, info?.etag ?? null, startMs);
}

/** A listing counts as a read of every key, the absent ones too. */
export async function list({ world, logbook }: Scene, store: Store) {
  const startMs = world.runtime.monotonicMs();
  const limit = world.pick([2, 100]);
  const etags = new Map<string, string>();
  for (let after: string | undefined = ""; after !== undefined; ) {
    const page = await store.list({ after, limit });
    for (const { key, etag } of page.objects) etags.set(key, etag);
    after = page.next;
  }
  for (const key of logbook.keys) logbook.saw(key, etags.get(key) ?? null, startMs);
}

function unlessAbsent(error: unknown): undefined {
  if (error instanceof AnykError && error.code === "no-such-key") return undefined;
  throw error;
}
