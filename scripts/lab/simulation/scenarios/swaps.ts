/** Writes that meet on one record. */

import { upTo } from "../../../../shared/coding/code.ts";
import { recode } from "../../../../shared/repair/shards/recode.ts";
import { putting, SIZES } from "../client.ts";
import type { Scene } from "../scene.ts";
import { sendParts } from "../uploads.ts";
import { ACCEPT, Actor, KEY, readEveryQuorum, setStage, WRITE } from "./stage.ts";

/** A write, plain or conditional, reaches one voter. A reader or a creator comes upon it. */
export async function halfWritten(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const writer = new Actor(scene, "writer");
  if (world.chance(0.3)) await writer.missing(["b1", "b2"], WRITE).put();
  else await writer.missing(["b1", "b2"], ACCEPT).put(null);
  const second = new Actor(scene, "second").missing(["b2"]);
  await (world.chance(0.5) ? second.get() : second.put(null));
  await new Actor(scene, "reader").missing(["b0"]).get();
}

/** A creator is held up before one of its rounds, while others write. */
export async function overtakenSwap(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const slow = new Actor(scene, "slow", world.pick([0, 1500]));
  const resume = await slow.until(world.pick([WRITE, ACCEPT]), putting(scene, KEY, null));
  const rival = new Actor(scene, "rival");
  for (const expected of world.pick([[null], [undefined], [null, undefined]])) await rival.put(expected);
  await resume();
  await readEveryQuorum(scene);
}

/** A recode is held up before its commit, while a client writes. */
export async function overtakenRecode(scene: Scene): Promise<void> {
  await setStage(scene, 5);
  const client = new Actor(scene, "client");
  await client.put(undefined, SIZES.oneStripe);
  const janitor = new Actor(scene, "janitor", 1500);
  const resume = await janitor.until(WRITE, ({ core }) => recode({ core }, KEY, "mirror:3"));
  await client.put();
  await resume();
  await client.get();
}

/** A creator never hears of its success. It asks again after the key has been deleted, and much else. */
export async function repeatedSwap(scene: Scene): Promise<void> {
  const { world, logbook } = scene;
  await setStage(scene);
  const create = putting(scene, KEY, null);
  const other = new Actor(scene, "other");
  await new Actor(scene, "first").attempt("create", create);
  const meanwhile = world.pick(["little", "many swaps", "sweeps"]);
  for (const _ of upTo(meanwhile === "many swaps" ? 33 : 0)) await other.put(logbook.lastKnown(KEY));
  await other.delete(logbook.lastKnown(KEY));
  if (meanwhile === "sweeps") await other.sweepForGood();
  await new Actor(scene, "second").attempt("create again", create);
  await other.get();
}

/** A completion is held up before it stores the object or closes the upload. Then comes an abort, or a repetition. */
export async function slowCompletion(scene: Scene): Promise<void> {
  await setStage(scene);
  const [first, second] = [new Actor(scene, "first", 1500), new Actor(scene, "second")];
  const upload = await first.attempt("upload", (store) => sendParts(scene, store, KEY));
  if (!upload) return;
  if (scene.world.chance(0.4)) {
    const resume = await first.until(WRITE, upload.complete);
    await second.attempt("abort", upload.abort);
    return resume();
  }
  // The write that closes the upload is the first to replace its first version, which ends in n.
  await first.until(/^put u\/\S+ [\da-f-]+ accepted/, upload.complete);
  first.stop();
  await second.get();
  await second.put();
  await second.get();
  await second.attempt("complete again", upload.complete);
  await second.get();
}

/** A write fails on a machine whose clock may be a minute fast. It must not outlive a later write or delete. */
export async function failedWrite(scene: Scene): Promise<void> {
  const { world, logbook } = scene;
  await setStage(scene);
  await new Actor(scene, "failing", world.pick([0, 60_000])).missing(["b1", "b2"], WRITE).put();
  await world.sleep(100);
  const later = new Actor(scene, "later").missing(["b0"]);
  await (world.chance(0.5) ? later.put() : later.delete());
  const acknowledged = logbook.lastKnown(KEY);
  await later.missing([]).scrub();
  if ((await later.get()) !== acknowledged) world.violate("a failed write has outlived a later one");
}

/** A plain write or delete fails, and lies on the most distant voter. It must not outlive a later conditional write. */
export async function failedBeforeSwap(scene: Scene): Promise<void> {
  const { world, logbook } = scene;
  world.awaitsAllCopies = world.chance(0.5);
  await setStage(scene);
  const later = new Actor(scene, "later");
  if (world.chance(0.5)) await later.put();
  const before = logbook.lastKnown(KEY);
  const failing = new Actor(scene, "failing").missing(["b1", "b2"], WRITE);
  await (world.chance(0.5) ? failing.put() : failing.delete());
  // Without waiting, a swap hears a voter that is one round behind the others, and no further.
  await later
    .lagging(["b0"], world.awaitsAllCopies ? 100 : 20)
    .lagging(["b1", "b2"], 15)
    .put(before);
  const acknowledged = logbook.lastKnown(KEY);
  await later.scrub();
  if ((await later.get()) !== acknowledged && acknowledged !== before)
    world.violate("a failed write has outlived a later conditional one");
}
