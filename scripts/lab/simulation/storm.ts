/**
 * The faults. Any number of buckets may be out of reach, but only one a storm loses data:
 * that much is promised of a write that was acknowledged in bad weather.
 */
import { forge, rot, spoil, wipe } from "./harm.ts";
import type { Machine } from "./machine.ts";
import type { Weather, World } from "./world.ts";

const BAD_WEATHER: readonly Weather[] = ["slow", "slow", "flaky", "flaky", "down", "hung"];
const LONGEST_LULL_MS = 500;
const MAX_CALLS_BEFORE_DEATH = 24;

/** Does harm until `isOver`, and then clears the weather. What was lost stays lost. */
export async function storm(
  world: World,
  machines: readonly Machine[],
  isOver: () => boolean,
): Promise<void> {
  const victim = world.pick(world.sites);
  const severity = world.pick([0, 0.1, 0.25, 0.4]);
  const changeWeather = () => {
    for (const site of world.sites) site.weather = world.chance(severity) ? world.pick(BAD_WEATHER) : "fair";
    world.log(`weather: ${world.sites.map(({ weather }) => weather).join(" ")}`);
  };
  const doom = () => world.pick(machines).doom(world.between(0, MAX_CALLS_BEFORE_DEATH));
  // A sweep stops at a bucket that has lost its marker, so the mildest storms spare the data.
  const harm = () => severity > 0 && world.pick([wipe, wipe, rot, rot, spoil, forge])(world, victim);
  const jump = () => world.pick(machines).jump();

  while (!isOver()) {
    world.pick([changeWeather, changeWeather, doom, doom, harm, jump])();
    await world.sleepUpTo(LONGEST_LULL_MS);
  }
  for (const site of world.sites) site.weather = "fair";
}
