/** Scrubs that take short cuts. */
import { scrub } from "../../../../shared/repair/scrub/scrub.ts";
import { inCalm, readAll } from "../audit.ts";
import { list, putBystanders, SIZES } from "../client.ts";
import { backUp, harmCatalog, loseShards, wipe } from "../harm.ts";
import { scrubAll, scrubInRanges } from "../janitor.ts";
import type { Request, Scene } from "../scene.ts";
import { Actor, KEY, setStage } from "./stage.ts";

/** A scrub that refills a bucket is split among workers, and may lose its process. It must leave nothing undone. */
export async function rangedScrub(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  await inCalm(scene, "write", putBystanders);
  wipe(world, world.site("b0"));
  const janitor = new Actor(scene, "janitor").lagging(["b0", "b1", "b2"], 30);
  if (world.chance(0.5)) janitor.process.callsLeft = world.between(100, 600);
  const offered: Request[] = [];
  await janitor.attempt("scrub", (store) => scrubInRanges(scene, store, KEY, (again) => offered.push(again)));
  for (const again of offered) await inCalm(scene, "take up the scrub", (_, store) => again(store));
  await requireNothingLeft(scene);
  await inCalm(scene, "read", readAll);
}

/**
 * Objects change, and lose shards, after a scrub has filed them. Whatever becomes of the pages, listings must show the
 * changes, the next scrub must repair the rest, and no sweep may take what is needed.
 */
export async function badPages(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const [client, janitor] = [new Actor(scene, "client"), new Actor(scene, "janitor")];
  await inCalm(scene, "write", putBystanders);
  await client.put(undefined, SIZES.oneStripe);
  await janitor.scrub();
  const backups = new Map(world.sites.map((site) => [site, backUp(site)]));
  client.missing(world.pickSome(world.between(0, 2), ["b0", "b1", "b2"]));
  await (world.chance(0.5) ? client.put(undefined, SIZES.oneStripe) : client.delete());
  if (world.chance(0.5)) await janitor.scrub();
  for (const site of world.sites) if (world.chance(0.6)) harmCatalog(world, site, backups.get(site));
  await inCalm(scene, "list", list);

  loseShards(world.pick(world.sites));
  await janitor.attempt("scrub", (store) => scrub(store.core));
  await requireNothingLeft(scene);
  await janitor.sweepForGood();
  await inCalm(scene, "read", readAll);
}

/** Filed objects lose shards, and the next scrub's manifest comes to harm before that scrub has read it back. */
export async function badManifest(scene: Scene): Promise<void> {
  const { world } = scene;
  await setStage(scene);
  const janitor = new Actor(scene, "janitor");
  await inCalm(scene, "write", putBystanders);
  await janitor.scrub();
  loseShards(world.pick(world.sites));
  const resume = await janitor.until(/^read i\/m\//, (store) => scrub(store.core));
  for (const site of world.sites) harmCatalog(world, site);
  await resume();
  await requireNothingLeft(scene);
  await janitor.sweepForGood();
  await inCalm(scene, "read", readAll);
}

async function requireNothingLeft(scene: Scene): Promise<void> {
  const next = await inCalm(scene, "scrub again", scrubAll);
  if (next?.counts.repaired || next?.findings.length) scene.world.violate("a scrub has left work undone");
}
