/** Sweeps that meet slow clients. */
import { upTo } from "../../../../shared/coding/code.ts";
import { inCalm, readAll } from "../audit.ts";
import { get, putting, SIZES } from "../client.ts";
import { sweepAll } from "../janitor.ts";
import type { Scene } from "../scene.ts";
import { ACCEPT, Actor, KEY, putVersions, readEveryQuorum, setStage, WRITE } from "./stage.ts";

/** A sweep runs between a write's shards and its commit. */
export async function sweptUnderWrite(scene: Scene): Promise<void> {
  await setStage(scene);
  const resume = await new Actor(scene, "writer").until(
    WRITE,
    putting(scene, KEY, undefined, SIZES.oneStripe),
  );
  await new Actor(scene, "janitor").sweep();
  await resume();
  await inCalm(scene, "read", readAll);
}

/** A delete and a sweep come between a reader and its write-back. */
export async function sweptUnderRead(scene: Scene): Promise<void> {
  await setStage(scene);
  const client = new Actor(scene, "client");
  await client.missing(["b2"]).put();
  const resume = await new Actor(scene, "slow")
    .missing(["b1"])
    .until(WRITE, (store) => get(scene, store, KEY));
  await client.missing([]).delete();
  await client.sweep();
  await resume();
  await readEveryQuorum(scene);
}

/** A key is written again while its tombstone is being deleted, or when only some copies have been. */
export async function halfSwept(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const [client, janitor] = [new Actor(scene, "client"), new Actor(scene, "janitor")];
  await client.delete();
  await janitor.sweep();
  await world.sleep(1.1 * world.timing.graceMs);
  const resume = await janitor.until(/^delete r\/a/, (store) => sweepAll(scene, store), {
    to: world.pick(["", "b2"]),
  });
  await client.missing(["b2"]).put(null);
  if (world.chance(0.5)) await resume();
  await readEveryQuorum(scene);
}

/** A creator sleeps before its last round, through a rival's win, a delete, the sweep of all that, and new writes. */
export async function sleepingSwap(scene: Scene): Promise<void> {
  const { world, logbook } = scene;
  await setStage(scene);
  const [rival, sleeper] = [new Actor(scene, "rival"), new Actor(scene, "sleeper")];
  await rival.put();
  const base = logbook.lastKnown(KEY);
  const resume = await sleeper.until(ACCEPT, putting(scene, KEY, base));
  await rival.delete(base);
  await rival.sweepForGood();
  if (world.chance(0.5)) await rival.put();
  await resume();
  await readEveryQuorum(scene);
}

/** Sweeps meet old versions. One that ends a scrub has its word for them, and any other reads the record. */
export async function sweptVersions(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const client = new Actor(scene, "client");
  await putVersions(client);
  for (const _ of upTo(2)) {
    await (world.chance(0.3) ? client.scrub() : client.sweep());
    await world.sleep(1.1 * world.timing.graceMs);
  }
  await inCalm(scene, "read", readAll);
}

/** Between two sweeps, and under one write, the sweeper's clock or those of all buckets jump by many graces. */
export async function jumpedClock(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const janitor = new Actor(scene, "janitor");
  const resume = await new Actor(scene, "writer").until(
    WRITE,
    putting(scene, KEY, undefined, SIZES.oneStripe),
  );
  await janitor.sweep();
  const jumpMs = 30 * world.timing.graceMs;
  if (world.chance(0.5)) janitor.process.jumpMs = jumpMs;
  else world.bucketsAheadMs = jumpMs;
  await janitor.sweep();
  await resume();
  await inCalm(scene, "read", readAll);
}
