/** The run in which chance decides everything: storms with calms between them, and the checks that follow each. */
import { upTo } from "../../../shared/coding/code.ts";
import { cleanUp, found, heal, inCalm, readAll } from "./audit.ts";
import { get, head, list, put, putBystanders, putIf, remove, removeIf, retag } from "./client.ts";
import { type Backup, backUp, wipe } from "./harm.ts";
import { JANITOR_TASKS, scrubAll } from "./janitor.ts";
import { FOLDER, KEYS } from "./logbook.ts";
import { Machine } from "./machine.ts";
import { loseMarkers, startUnmounted } from "./mishaps.ts";
import { apply, EDITS, forgetRetired } from "./operator.ts";
import type { Request, Scene, Task } from "./scene.ts";
import { storm } from "./storm.ts";
import { upload } from "./uploads.ts";
import { getVersion, removeVersion, restoreVersion } from "./versions.ts";
import type { Site } from "./world.ts";

const ACTS = 2;
const CLIENTS = 3;
const TASKS_PER_CLIENT = 10;
const JANITORS = 2;
const TASKS_PER_JANITOR = 2;
const RUNS_PER_OPERATOR = 3;
/** Longer than any call stalls and travels. */
const SETTLING_MS = 1600;

const PLAIN_TASKS: readonly Task[] = [put, put, put, upload, remove, retag, get, get, get, head, head, list];
const SWAP_TASKS: readonly Task[] = [putIf, putIf, putIf, putIf, removeIf, put, upload, get, get, head, list];
const VERSION_TASKS: readonly Task[] = [getVersion, removeVersion, restoreVersion];

export async function storms(scene: Scene): Promise<void> {
  const { world } = scene;
  world.addBuckets(world.pick([5, 6, 6, 7]));
  world.format = world.chance(0.2) ? 1 : 2;
  world.isEncrypted = world.format === 2 && world.chance(0.25);
  world.awaitsAllCopies = world.chance(0.5);
  const keepsVersions = world.format === 2 && world.chance(0.4);
  world.count(`stores in format ${world.format}${world.isEncrypted ? ", encrypted" : ""}`);
  await found(scene);
  await inCalm(scene, "write", async (_, store) => {
    await put(scene, store, world.pick(KEYS));
    if (world.chance(0.2)) await putBystanders(scene, store);
    if (keepsVersions) await store.versions.setVersioning(FOLDER, "enabled");
    if (world.chance(0.3)) await scrubAll(scene, store);
  });

  const backups = new Map<Site, Backup>();
  for (const _ of upTo(ACTS)) {
    const tasks = [...world.pick([PLAIN_TASKS, SWAP_TASKS]), ...(keepsVersions ? VERSION_TASKS : [])];
    for (const site of world.sites) if (!backups.has(site)) backups.set(site, backUp(site));
    await act(scene, tasks, backups);
    if (world.chance(0.05)) await startUnmounted(scene);
    if (world.chance(0.1)) {
      await loseMarkers(scene, world.pickSome(world.between(3, 9), world.configured));
      await inCalm(scene, "read after a recovery", readAll);
      await inCalm(scene, "heal", heal);
    }
    await world.sleepUpTo(2 * world.timing.graceMs);
  }
  if (world.chance(0.25)) await inCalm(scene, "clean up", cleanUp);
  for (const site of world.pickSome(2, world.configured)) wipe(world, site);
  await inCalm(scene, "read with two buckets lost", readAll);
}

/** Clients, janitors and perhaps operators at work together, most of all on one key. Then the store is healed. */
async function act(scene: Scene, tasks: readonly Task[], backups: ReadonlyMap<Site, Backup>): Promise<void> {
  const { world } = scene;
  const oldConfig = world.config;
  const isChanging = world.chance(0.3);
  const dead = isChanging ? await editConfig(scene) : undefined;
  // A change takes several leases, and the others are to be at work throughout.
  const lull = isChanging ? 4 : 1;
  const machinesOf = (count: number, name: string) =>
    upTo(count).map(
      (i) => new Machine(world, `${name}${i}`, { config: world.chance(0.3) ? oldConfig : world.config }),
    );
  const clients = machinesOf(CLIENTS, "client");
  const janitors = machinesOf(JANITORS, "janitor");
  const operators = upTo(isChanging ? world.between(1, 3) : 0).map((i) => new Machine(world, `operator${i}`));
  const machines = [...clients, ...janitors, ...operators];

  const hotKey = world.pick(KEYS);
  async function work(machine: Machine, choices: readonly Task[], count: number, longestRestMs: number) {
    for (const _ of upTo(count)) {
      await world.sleepUpTo(longestRestMs);
      const task = world.pick(choices);
      const key = world.chance(0.6) ? hotKey : world.pick(KEYS);
      const offered: Request[] = [];
      const isDone = await machine.attempt(`${task.name} ${key}`, (store) =>
        task(scene, store, key, (again) => offered.push(again)).then(() => true),
      );
      // One that is done may have lost its answer on the way to the client.
      for (const again of world.chance(isDone ? 0.2 : 0.8) ? offered : [])
        await world.pick(clients).attempt(`follow up ${task.name} ${key}`, again);
    }
  }
  async function operate(operator: Machine): Promise<void> {
    for (const _ of upTo(RUNS_PER_OPERATOR)) {
      await world.sleepUpTo(1500);
      if (!(await operator.attempt("apply the config", (store) => apply(world, store)))) continue;
      return world.count("layout changes ended in a storm");
    }
  }

  let isOver = false;
  world.calm = false;
  const severity = world.pick(isChanging ? [0, 0.05, 0.1, 0.25] : [0, 0.1, 0.25, 0.4]);
  const site = world.pick(world.configured);
  // A sweep stops at a bucket that has lost its marker, and so does a change. So some storms spare the data.
  const isHarmful = severity > 0 && !dead && !(isChanging && world.chance(0.5));
  const victim = isHarmful ? site : undefined;
  const weather = storm(world, { machines, severity, victim, backups, lull, isOver: () => isOver });
  await Promise.all([
    ...clients.map((client) => work(client, tasks, TASKS_PER_CLIENT, isChanging ? 2000 : 30)),
    ...janitors.map((janitor) => work(janitor, JANITOR_TASKS, TASKS_PER_JANITOR, 1000 * lull)),
    ...operators.map(operate),
  ]);
  isOver = true;
  for (const machine of machines) machine.stop();
  await weather;
  await world.sleep(SETTLING_MS);
  world.calm = true;

  await inCalm(scene, "read before any repair", readAll);
  if (isChanging) {
    if (victim) await inCalm(scene, "refill", scrubAll);
    await inCalm(scene, "finish the change", (_, store) => apply(world, store));
    forgetRetired(world);
  }
  await inCalm(scene, "heal", heal);
}

/** Resolves to the bucket that the edit has made dead, if any. */
async function editConfig(scene: Scene): Promise<Site | undefined> {
  const { world } = scene;
  const voters = await inCalm(scene, "look at the layout", async (_, { core }) => core.cluster.layout.voters);
  const [name, edit] = world.pick(Object.entries(EDITS));
  world.count(`layout changes for ${name}`);
  return edit(world, voters ?? []);
}
