/**
 * The faults. Any number of buckets may be out of reach, but only one a storm loses data:
 * that much is promised of a write that was acknowledged in bad weather.
 */
import { type Backup, forge, harmCatalog, restore, rot, spoil, wipe } from "./harm.ts";
import type { Machine } from "./machine.ts";
import type { Site, Weather, World } from "./world.ts";

const BAD_WEATHER: readonly Weather[] = ["slow", "slow", "flaky", "flaky", "down", "hung", "read-only"];
const LONGEST_LULL_MS = 500;
const MAX_CALLS_BEFORE_DEATH = 24;

export interface Storm {
  readonly machines: readonly Machine[];
  /** The share of the buckets that have bad weather at any time. */
  readonly severity: number;
  /** The bucket that loses data. */
  readonly victim?: Site;
  /** What each bucket held at some earlier time. */
  readonly backups: ReadonlyMap<Site, Backup>;
  /** How much rarer than usual its faults are. Work that takes many seconds would otherwise never end. */
  readonly lull: number;
  isOver(): boolean;
}

/** Does harm until it is over, and then clears the weather. What was lost stays lost. */
export async function storm(
  world: World,
  { machines, severity, victim, backups, lull, isOver }: Storm,
): Promise<void> {
  const changeWeather = () => {
    for (const site of world.sites) site.weather = world.chance(severity) ? world.pick(BAD_WEATHER) : "fair";
    world.log(`weather: ${world.sites.map(({ weather }) => weather).join(" ")}`);
  };
  const doom = () => world.pick(machines).doom(world.between(0, MAX_CALLS_BEFORE_DEATH));
  const jump = () => world.pick(machines).jump();
  function harm(): void {
    if (!victim || victim.awayUntilMs > world.runtime.monotonicMs()) return;
    const goBack = () => restore(world, victim, backups.get(victim) ?? new Map(), world.chance(0.7));
    world.pick([wipe, wipe, rot, rot, spoil, forge, goBack])(world, victim);
  }
  function harmCatalogs(): void {
    for (const site of world.configured) if (world.chance(0.3)) harmCatalog(world, site, backups.get(site));
  }

  while (!isOver()) {
    world.pick([changeWeather, changeWeather, doom, doom, harm, harmCatalogs, jump])();
    await world.sleepUpTo(lull * LONGEST_LULL_MS);
  }
  for (const site of world.sites) site.weather = "fair";
  const awayMs = (victim?.awayUntilMs ?? 0) - world.runtime.monotonicMs();
  if (awayMs < Number.POSITIVE_INFINITY) await world.sleep(awayMs);
}
