/** The checks that are made in a calm, by a process of their own. */
import { upTo } from "../../../shared/coding/code.ts";
import { recordName, SHARDS, shardsPrefix } from "../../../shared/store/format/names.ts";
import { versionsOf } from "../../../shared/store/format/record.ts";
import type { Store } from "../../../shared/store/store.ts";
import { get, list } from "./client.ts";
import { scrubAll, sweepAll } from "./janitor.ts";
import { LONGEST_JUMP_MS, Machine } from "./machine.ts";
import type { Scene } from "./scene.ts";
import { checkVersions } from "./versions.ts";

const MAX_SCRUBS_TO_HEAL = 4;
const MAX_SWEEPS_TO_CLEAN = 5;

/** Nothing excuses a failure of this work. */
export async function inCalm<Result>(
  scene: Scene,
  what: string,
  work: (scene: Scene, store: Store) => Promise<Result>,
): Promise<Result | undefined> {
  const { world } = scene;
  const wasCalm = world.calm;
  const auditor = new Machine(world, "auditor");
  world.calm = true;
  const result = await auditor.attempt(what, (store) => work(scene, store));
  auditor.stop();
  world.calm = wasCalm;
  return result;
}

export async function readAll(scene: Scene, store: Store): Promise<void> {
  for (const key of scene.logbook.keys) await get(scene, store, key);
  await list(scene, store);
  await checkVersions(scene, store);
}

/** Scrubs must come to an end of repairing. Deep ones, since a shallow one does not look for rot. */
export async function heal(scene: Scene, store: Store): Promise<void> {
  for (const _ of upTo(MAX_SCRUBS_TO_HEAL)) {
    const { repaired, degraded, recoded } = (await scrubAll(scene, store)).counts;
    if (repaired + degraded + recoded === 0) return;
  }
  scene.world.violate(`${MAX_SCRUBS_TO_HEAL} scrubs in fair weather did not heal the store`);
}

/** Given time, sweeps must take every shard that no object needs, or say why not. */
export async function cleanUp(scene: Scene, store: Store): Promise<void> {
  const { world, logbook } = scene;
  const records = await Promise.all(logbook.keys.map((key) => store.core.objects.read(recordName(key))));
  const needed = records
    .flatMap((record) => (record?.value ? versionsOf(record.value) : []))
    .flatMap(({ extents }) => extents.map(({ write }) => shardsPrefix(write)));
  const isLitter = (name: string) =>
    name.startsWith(SHARDS) && !needed.some((start) => name.startsWith(start));
  // A write that began just after its machine's clock had jumped ahead expires that much later.
  if (world.events["clock jumps"]) await world.sleep(LONGEST_JUMP_MS);
  for (const _ of upTo(MAX_SWEEPS_TO_CLEAN)) {
    await world.sleep(1.1 * world.timing.graceMs);
    const { kept } = (await sweepAll(scene, store)).counts;
    if (kept > 0 || !world.configured.some(({ bucket }) => [...bucket.objects.keys()].some(isLitter))) return;
  }
  world.violate(`${MAX_SWEEPS_TO_CLEAN} sweeps in fair weather left shards that nothing needs`);
}

/** Founds the store with its first process, and has every config remember it. */
export async function found(scene: Scene): Promise<void> {
  scene.world.storeId = await inCalm(
    scene,
    "found the store",
    async (_, { core }) => core.cluster.view.store,
  );
}
