/** Buckets that forget, and shards that go bad. */

import { recordName } from "../../../../shared/store/format/names.ts";
import type { Health } from "../../../../shared/store/health-types.ts";
import { adoptBlank } from "../../../../shared/store/quorum/adopt.ts";
import { found, heal, inCalm, readAll } from "../audit.ts";
import { deleting, get, putBystanders, putting, SIZES } from "../client.ts";
import { backUp, forge, loseShards, restore, spoil, wipe } from "../harm.ts";
import { scrubAll } from "../janitor.ts";
import { loseMarkers, startUnmounted } from "../mishaps.ts";
import type { Scene } from "../scene.ts";
import { sendParts } from "../uploads.ts";
import { ACCEPT, Actor, KEY, ON_RECORD, putVersions, readEveryQuorum, setStage, WRITE } from "./stage.ts";

const adopt = (scene: Scene) =>
  new Actor(scene, "janitor").attempt("adopt", ({ core }) => adoptBlank({ core }));

/** One of the two voters that hold a write is wiped, under processes that have just read its marker. */
export async function wipedVoter(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const [reader, late] = [new Actor(scene, "reader"), new Actor(scene, "late", -200)];
  await new Actor(scene, "writer", 200).missing(["b2"]).put();
  await Promise.all([reader.get("b/c"), late.get("b/c")]);
  wipe(world, world.site("b0"));
  const next = world.pick(["nothing", "an adoption", "a first write"]);
  if (next === "an adoption") await adopt(scene);
  if (next === "a first write") await late.missing(["b1"]).put();
  await reader.missing(["b1"]).get();
  await reader.missing([]).scrub();
  await reader.get();
}

/** A slow reader writes an old version back to a bucket that has just been wiped and adopted. */
export async function writtenBackToWiped(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const [writer, slow, reader] = [
    new Actor(scene, "writer"),
    new Actor(scene, "slow"),
    new Actor(scene, "reader"),
  ];
  await writer.put();
  await writer.missing(["b2"]).put();
  const resume = await slow.until(ON_RECORD, (store) => get(scene, store, KEY), { to: "b0" });
  await writer.put();
  await reader.get("b/c");
  wipe(world, world.site("b0"));
  await adopt(scene);
  await resume();
  await world.sleep(50);
  await reader.missing(["b1"]).get();
}

/** A voter loses a write that is still collecting its quorum, by a wipe or by rot, and a scrub comes at once. */
export async function lostUnderWrite(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const writer = new Actor(scene, "writer");
  await writer.put();
  const resume = await writer
    .missing(["b2"])
    .until(WRITE, putting(scene, KEY), { to: "b1", staysAwake: true });
  const { objects } = world.site("b0").bucket;
  if (world.chance(0.5)) wipe(world, world.site("b0"));
  else objects.set("r/a", { bytes: Buffer.from("rot"), modifiedMs: world.runtime.nowMs() });
  await new Actor(scene, "janitor").scrub();
  await resume();
  await readEveryQuorum(scene);
}

/** Two creators have their promises. One of the later one's voters is wiped and refilled before either goes on. */
export async function wipedPromise(scene: Scene): Promise<void> {
  await setStage(scene);
  const [early, late] = [new Actor(scene, "early").missing(["b1"]), new Actor(scene, "late").missing(["b2"])];
  const resumeEarly = await early.until(ACCEPT, putting(scene, KEY, null));
  const resumeLate = await late.until(ACCEPT, putting(scene, KEY, null));
  wipe(scene.world, scene.world.site("b0"));
  await new Actor(scene, "janitor").scrub();
  await resumeEarly();
  await resumeLate();
  await readEveryQuorum(scene);
}

/** A bucket comes back with a key that has since been deleted and swept. */
export async function oldContents(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const client = new Actor(scene, "client");
  await client.put();
  const backup = backUp(world.site("b0"));
  await client.delete();
  await client.sweepForGood();
  restore(world, world.site("b0"), backup, world.chance(0.5));
  await world.sleep(world.timing.graceMs);
  await inCalm(scene, "heal", heal);
  await readEveryQuorum(scene);
}

/** No disk is mounted. Then a write's one voter is wiped, and the voter that missed it loses its marker. */
export async function lostMarkers(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  await new Actor(scene, "writer").missing(["b2"]).put();
  await startUnmounted(scene);
  wipe(world, world.site("b0"));
  await loseMarkers(scene, world.sites.slice(world.between(0, 2)));
  await readEveryQuorum(scene);
}

/** Every marker is lost, and some of one bucket's files cannot be read. */
export async function spoiltRecovery(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  await inCalm(scene, "write", putBystanders);
  spoil(world, world.pick(world.sites));
  await loseMarkers(scene, world.sites);
  await inCalm(scene, "read", readAll);
}

/** A bucket loses all but one record, which it cannot read. That must not keep it from being refilled. */
export async function spoiltRefill(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  await new Actor(scene, "writer").put();
  const { bucket, unreadable } = world.pick(world.sites);
  for (const [name, stored] of bucket.objects)
    if (name === recordName(KEY)) unreadable.add(stored);
    else bucket.objects.delete(name);
  await inCalm(scene, "heal", heal);
  await readEveryQuorum(scene);
}

/** The buckets are wiped one after the other, with scrubs between. Old versions must outlast them all. */
export async function wipedInTurn(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  await putVersions(new Actor(scene, "writer"));
  for (const site of world.pickSome(3, world.sites)) {
    wipe(world, site);
    await inCalm(scene, "scrub", scrubAll);
  }
  await inCalm(scene, "read", readAll);
}

/** A founding fails at some buckets' markers, or its process dies. The next must finish it. */
export async function failedFounding(scene: Scene): Promise<void> {
  const { world } = scene;
  Object.assign(world, { isScripted: true, calm: false });
  world.addBuckets(3);
  const founder = new Actor(scene, "founder");
  if (world.chance(0.5)) founder.missing(world.pickSome(2, ["b0", "b1", "b2"]), /^put anyk/);
  else founder.process.callsLeft = world.between(0, 100);
  await founder.put();
  founder.stop();
  await world.sleep(100);
  await found(scene);
  await inCalm(scene, "write", (_, store) => putting(scene, KEY, undefined, SIZES.oneStripe)(store));
  await readEveryQuorum(scene);
}

/** Most copies of a record rot. It must still be possible to replace the object, or to delete it. */
export async function lostRecord(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  await new Actor(scene, "writer").put();
  for (const { bucket } of world.pickSome(world.between(2, 4), world.sites))
    bucket.objects.set("r/a", { bytes: Buffer.from("rot"), modifiedMs: world.runtime.nowMs() });
  await inCalm(scene, "replace", (_, store) => world.pick([putting, deleting])(scene, KEY)(store));
  await inCalm(scene, "heal", heal);
  await readEveryQuorum(scene);
}

/** A write misses a bucket, or most buckets turn read-only. Health must say so for as long as it lasts. */
export async function sickBuckets(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene, 5);
  async function requireHealth(wanted: Health["status"]): Promise<void> {
    const health = await inCalm(scene, "ask for the health", (_, store) => store.health());
    if (health?.status !== wanted) world.violate(`a store that is ${wanted} calls itself ${health?.status}`);
  }
  if (world.chance(0.5)) {
    await new Actor(scene, "writer").missing(["b0"], /^put s\//).put(undefined, SIZES.oneStripe);
    await requireHealth("degraded");
  } else {
    for (const site of world.pickSome(3, world.sites)) site.weather = "read-only";
    await requireHealth("unavailable");
    for (const site of world.sites) site.weather = "fair";
  }
  await inCalm(scene, "heal", heal);
  await requireHealth("ok");
}

/** A write misses buckets, or its shards turn wrong or unreadable. */
export async function badShards(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene, 5);
  const harm = world.pick([wipe, forge, spoil]);
  const writer = new Actor(scene, "writer").missing(harm === wipe ? ["b3", "b4"] : [], /^put s\//);
  await writer.put(undefined, SIZES.threeStripes);
  harm(world, world.site("b0"));
  await inCalm(scene, "read", readAll);
  await inCalm(scene, "heal", heal);
}

/** Parts miss a bucket, and lose two more before the upload is completed over a sound object. */
export async function shortParts(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene, 5);
  const client = new Actor(scene, "client").missing(["b0"], /^put s\//);
  await client.put();
  const upload = await client.attempt("upload", (store) => sendParts(scene, store, KEY));
  for (const name of ["b1", "b2"]) loseShards(world.site(name));
  await client.attempt("complete", async (store) => upload?.complete(store).catch(() => {}));
  await inCalm(scene, "read", readAll);
}
