/** What may befall a whole store between two storms, while no process runs. */
import { loadCode } from "../../../shared/codes/catalog.ts";
import { at } from "../../../shared/errors.ts";
import { recover } from "../../../shared/repair/recover/recover.ts";
import { MARKER } from "../../../shared/store/format/names.ts";
import { rolesOf } from "../../../shared/store/roles.ts";
import { backUp } from "./harm.ts";
import { Machine } from "./machine.ts";
import type { Scene } from "./scene.ts";
import type { Site } from "./world.ts";

/** A process starts while no disk is mounted. It must refuse, and leave nothing that the mounts would hide. */
export async function startUnmounted({ world }: Scene): Promise<void> {
  const disks = world.configured.map((site) => ({ objects: site.bucket.objects, backup: backUp(site) }));
  for (const { objects } of disks) objects.clear();
  const { process } = new Machine(world, "early bird");
  const hasStarted = await process.store().then(Boolean, () => false);
  process.die();
  if (hasStarted || disks.some(({ objects }) => objects.size > 0))
    world.violate("a process took the empty buckets of a known store for a new one");
  for (const { objects, backup } of disks) for (const [name, stored] of backup) objects.set(name, stored);
  world.count("starts on empty buckets");
}

/** These buckets lose their markers, and the operator runs `anyk recover --apply`. */
export async function loseMarkers({ world }: Scene, sites: readonly Site[]): Promise<void> {
  for (const { bucket } of sites) bucket.objects.delete(MARKER);
  const { buckets, runtime } = new Machine(world, "rescuer").process;
  const { tolerance } = await loadCode(at(world.codes, 0));
  const { timing, storeId: store, config } = world;
  await recover({ buckets, runtime, timing, store, tolerance, roles: rolesOf(config) }, { apply: true }).then(
    () => world.count("recoveries", sites.map(({ bucket }) => bucket.name).join(" ")),
    (error) => world.violate(`a recovery failed: ${error.message}`),
  );
}
