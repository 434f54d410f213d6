/** A client's multipart upload. Its completion and its abort may race, and must not both succeed. */
import type { Store } from "../../../shared/store/store.ts";
import { conditionFor, expectation } from "./client.ts";
import type { Value } from "./history.ts";
import type { Write } from "./logbook.ts";
import type { Request, Scene, Task } from "./scene.ts";
import { STRIPE_BYTES } from "./source.ts";

export interface Upload {
  readonly complete: Request;
  readonly abort: Request;
}

export async function sendParts(scene: Scene, store: Store, key: string, expected?: Value): Promise<Upload> {
  const { world, logbook } = scene;
  const { etag, parts } = logbook.draft([world.between(16, 1.3 * STRIPE_BYTES), world.between(16, 900)]);
  const areExclusive = world.format === 2;
  const { id } = await store.uploads.create(key, {
    code: world.isScripted ? undefined : world.pick(world.codes),
  });
  const sent = await Promise.allSettled(parts.map((part, i) => store.uploads.putPart(id, i + 1, part)));
  for (const each of sent) if (each.status === "rejected") throw each.reason;

  let write: Write | undefined;
  let isAborted = false;
  function check(): void {
    const isCompleted = write?.kind === "write" && write.endMs < Infinity;
    if (areExclusive && isAborted && isCompleted)
      world.violate(`an upload to ${key} was completed and aborted`);
  }
  return {
    async complete({ uploads }) {
      write ??= logbook.begin(key, etag, expected);
      await logbook.send(write, () => uploads.complete(id, conditionFor(expected)));
      check();
    },
    async abort({ uploads }) {
      await uploads.abort(id);
      isAborted = true;
      world.count("aborts", key);
      check();
    },
  };
}

export const upload: Task = async (scene, store, key, offer) => {
  const { world } = scene;
  const expected = world.chance(0.3) ? expectation(scene, store, key) : undefined;
  const { complete, abort } = await sendParts(scene, store, key, expected);
  if (world.chance(0.1)) return;
  // In format 1 a completion is a plain write, and to send it again is to write again.
  offer(world.format === 2 && world.chance(0.7) ? complete : abort);
  const racing = world.chance(0.3) ? [world.sleepUpTo(400).then(() => abort(store))] : [];
  for (const each of await Promise.allSettled([complete(store), ...racing]))
    if (each.status === "rejected") throw each.reason;
};
