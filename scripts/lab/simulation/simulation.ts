/** One run: storms with calms between them, and the checks that follow each. The seed decides all of it. */
import "../../../shared/buckets/probe.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { sleep } from "../../../shared/runtime.ts";
import { recordName, SHARDS, shardsPrefix } from "../../../shared/store/format/names.ts";
import type { Store } from "../../../shared/store/store.ts";
import { CLIENT_TASKS, get, put, type Scene, type Task } from "./client.ts";
import { wipe } from "./harm.ts";
import { JANITOR_TASKS, scrubAll, sweepAll } from "./janitor.ts";
import { KEYS, Logbook } from "./logbook.ts";
import { Machine } from "./machine.ts";
import { storm } from "./storm.ts";
import { CODES, TIMING, World } from "./world.ts";

const ACTS = 2;
const CLIENTS = 3;
const TASKS_PER_CLIENT = 10;
const JANITORS = 2;
const TASKS_PER_JANITOR = 2;
const MAX_SCRUBS_TO_HEAL = 4;
const MAX_SWEEPS_TO_CLEAN = 5;
/** Longer than any call travels. */
const SETTLING_MS = 700;
/** What an outage may narrow a write to. */
const NARROWER_CODES = ["rs:3,2", "rs:4,2", "rs:5,3", "rs:6,4"];

// The virtual clock would run past a first import.
await Promise.all([...Object.values(CODES).flat(), ...NARROWER_CODES].map(loadCode));

export interface Verdict {
  readonly seed: number;
  readonly violations: readonly string[];
  readonly events: Readonly<Record<string, number>>;
  readonly trace: readonly string[];
}

export async function simulate(seed: number, tracing = false): Promise<Verdict> {
  const world = new World(seed, tracing);
  const scene = { world, logbook: new Logbook(world) };
  await world.runtime.run(async () => {
    await inCalm(scene, "found the store", (store) => put(scene, store, world.pick(KEYS)));
    for (const _ of upTo(ACTS)) {
      await act(scene);
      await inCalm(scene, "heal", (store) => heal(scene, store));
      await world.sleepUpTo(2 * TIMING.graceMs);
    }
    if (world.chance(0.25)) await inCalm(scene, "clean up", (store) => cleanUp(scene, store));
    const first = world.between(0, world.sites.length - 1);
    for (const site of world.sites.slice(first, first + 2)) wipe(world, site);
    await inCalm(scene, "read with two buckets lost", (store) => readAll(scene, store));
  });
  scene.logbook.checkHistories();
  return { seed, violations: world.violations, events: world.events, trace: world.trace };
}

/** Clients and janitors at work together, most of all on one key. */
async function act(scene: Scene): Promise<void> {
  const { world } = scene;
  const hotKey = world.pick(KEYS);
  const work = async (machine: Machine, tasks: readonly Task[], count: number, longestRestMs: number) => {
    for (const _ of upTo(count)) {
      await world.sleepUpTo(longestRestMs);
      const task = world.pick(tasks);
      const key = world.chance(0.6) ? hotKey : world.pick(KEYS);
      await machine.attempt(`${task.name} ${key}`, (store) => task(scene, store, key));
    }
  };
  const clients = upTo(CLIENTS).map((i) => new Machine(world, `client${i}`));
  const janitors = upTo(JANITORS).map((i) => new Machine(world, `janitor${i}`));
  const machines = [...clients, ...janitors];

  let isOver = false;
  world.calm = false;
  const weather = storm(world, machines, () => isOver);
  await Promise.all([
    ...clients.map((client) => work(client, CLIENT_TASKS, TASKS_PER_CLIENT, 30)),
    ...janitors.map((janitor) => work(janitor, JANITOR_TASKS, TASKS_PER_JANITOR, 1000)),
  ]);
  isOver = true;
  for (const machine of machines) machine.stop();
  await weather;
  await sleep(world.runtime, SETTLING_MS);
  world.calm = true;
}

async function inCalm({ world }: Scene, what: string, work: (store: Store) => Promise<void>): Promise<void> {
  const auditor = new Machine(world, "auditor");
  await auditor.attempt(what, work);
  auditor.stop();
}

async function readAll(scene: Scene, store: Store): Promise<void> {
  for (const key of KEYS) await get(scene, store, key);
}

/** Everything must be readable before any repair, and scrubs must come to an end of repairing. */
async function heal(scene: Scene, store: Store): Promise<void> {
  await readAll(scene, store);
  for (const _ of upTo(MAX_SCRUBS_TO_HEAL)) {
    const { repaired, degraded, recoded } = (await scrubAll(scene, store)).counts;
    if (repaired + degraded + recoded === 0) return;
  }
  scene.world.violate(`${MAX_SCRUBS_TO_HEAL} scrubs in fair weather did not heal the store`);
}

/** Given time, sweeps must take every shard that no object needs, or say why not. */
async function cleanUp(scene: Scene, store: Store): Promise<void> {
  const { world } = scene;
  const records = await Promise.all(KEYS.map((key) => store.core.objects.read(recordName(key))));
  const needed = records
    .flatMap((record) => record?.value?.extents ?? [])
    .map(({ write }) => shardsPrefix(write));
  const isLitter = (name: string) =>
    name.startsWith(SHARDS) && !needed.some((start) => name.startsWith(start));
  for (const _ of upTo(MAX_SWEEPS_TO_CLEAN)) {
    await sleep(world.runtime, 1.1 * TIMING.graceMs);
    const { kept } = (await sweepAll(scene, store)).counts;
    if (kept > 0 || !world.sites.some(({ bucket }) => [...bucket.objects.keys()].some(isLitter))) return;
  }
  world.violate(`${MAX_SWEEPS_TO_CLEAN} sweeps in fair weather left shards that nothing needs`);
}
