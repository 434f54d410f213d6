/** The upkeep that runs beside the clients. None of it may change what they see. */

import { scrub } from "../../../shared/repair/scrub/scrub.ts";
import { recode } from "../../../shared/repair/shards/recode.ts";
import { repair } from "../../../shared/repair/shards/repair.ts";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import type { Totals } from "../../../shared/store/format/scrub.ts";
import type { Store } from "../../../shared/store/store.ts";
import type { Scene, Task } from "./scene.ts";
import type { World } from "./world.ts";

export const JANITOR_TASKS: readonly Task[] = [scrubAll, sweepAll, sweepAll, repairOne, recodeOne, recodeOne];

export async function scrubAll({ world }: Scene, { core }: Store): Promise<Totals> {
  return noted(world, await scrub(core, { deep: world.calm || world.chance(0.3) }));
}

export async function sweepAll({ world }: Scene, { core }: Store): Promise<Totals> {
  return noted(world, await sweep({ core }));
}

async function repairOne({ world }: Scene, { core }: Store, key: string): Promise<void> {
  const { report } = await repair(core, key);
  if (report.shardsRebuilt > 0) world.count("repairs", key);
  for (const problem of report.problems) world.violate(`a repair gave up on ${key}: ${problem}`);
}

async function recodeOne({ world }: Scene, { core }: Store, key: string): Promise<void> {
  if ((await recode({ core }, key, world.pick(world.codes))) === "recoded") world.count("recodes", key);
}

function noted(world: World, totals: Totals): Totals {
  const { shardsRebuilt, shardsSwept, recordsSwept } = totals.counts;
  if (shardsRebuilt > 0) world.count("repairs");
  if (shardsSwept > 0) world.count("sweeps of shards");
  if (recordsSwept > 0) world.count("sweeps of records");
  for (const { kind, key, bucket, detail } of totals.findings) {
    if (kind === "unrepairable") world.violate(`a scrub gave up on ${key}: ${detail}`);
    else world.log(`${kind} ${key ?? bucket ?? ""}: ${detail}`);
  }
  return totals;
}
