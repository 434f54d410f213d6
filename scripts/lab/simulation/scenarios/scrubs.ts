/** Scrubs that take short cuts. */
import { inCalm, readAll } from "../audit.ts";
import { putBystanders } from "../client.ts";
import { wipe } from "../harm.ts";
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
  const next = await inCalm(scene, "scrub again", scrubAll);
  if (next?.counts.repaired || next?.findings.length) world.violate("a scrub in ranges has left work undone");
  await inCalm(scene, "read", readAll);
}
