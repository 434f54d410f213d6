/** The upkeep that runs beside the clients. None of it may change what they see. */

import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { messagesOf, type RangeMessage, runRange } from "../../../shared/repair/scrub/run.ts";
import { scrub } from "../../../shared/repair/scrub/scrub.ts";
import { recode } from "../../../shared/repair/shards/recode.ts";
import { repair } from "../../../shared/repair/shards/repair.ts";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import type { Totals } from "../../../shared/store/format/scrub.ts";
import type { Store } from "../../../shared/store/store.ts";
import type { Request, Scene, Task } from "./scene.ts";
import type { World } from "./world.ts";

const WORKERS = 3;

export const JANITOR_TASKS: readonly Task[] = [
  scrubAll,
  scrubInRanges,
  sweepAll,
  sweepAll,
  repairOne,
  recodeOne,
  recodeOne,
];

export async function scrubAll({ world }: Scene, { core }: Store): Promise<Totals> {
  return noted(world, await scrub(core, { deep: world.calm || world.chance(0.3) }));
}

/** A scrub that is kept in the buckets, and split among workers. Any machine may take up what is left of it. */
export async function scrubInRanges(
  { world }: Scene,
  store: Store,
  _: string,
  offer: (again: Request) => void,
) {
  const { id } = await new ScrubLog(store.core).create({ deep: world.chance(0.3) });
  const carryOn = (other: Store) => runRanges(world, other, id);
  offer(carryOn);
  return carryOn(store);
}

async function runRanges(world: World, { core }: Store, id: string): Promise<Totals> {
  const running: Promise<unknown>[] = [];
  const errors: unknown[] = [];
  const terms = { stop: new AbortController().signal, workers: WORKERS, send };
  function deliver(message: RangeMessage): void {
    running.push(runRange(core, message, terms).catch((error) => errors.push(error)));
  }
  async function send(message: RangeMessage): Promise<void> {
    world.count("ranges split off");
    deliver(message);
    if (world.chance(0.1)) deliver(message);
  }
  for (const message of await messagesOf(core, id)) deliver(message);
  while (running.length > 0) await running.shift();
  if (errors.length > 0) throw errors[0];
  return noted(world, (await new ScrubLog(core).read(id)).progress);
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
