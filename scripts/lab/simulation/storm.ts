/**
 * The faults. Any number of buckets may be out of reach, but only one a storm loses data:
 * that much is promised of a write that was acknowledged in bad weather.
 */
import { at } from "../../../shared/errors.ts";
import type { Machine } from "./machine.ts";
import type { Site, Weather, World } from "./world.ts";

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
  const harm = () => severity > 0 && (world.chance(0.4) ? wipe(world, victim) : rot(world, victim));

  while (!isOver()) {
    world.pick([changeWeather, changeWeather, doom, doom, harm])();
    await world.sleepUpTo(LONGEST_LULL_MS);
  }
  for (const site of world.sites) site.weather = "fair";
}

export function wipe(world: World, { bucket }: Site): void {
  bucket.objects.clear();
  world.count("wipes", bucket.name);
}

/** Flips a bit in, or cuts short, some of whatever the bucket holds: shards, records, notes and its marker. */
function rot(world: World, { bucket }: Site): void {
  for (const [name, stored] of bucket.objects) {
    if (stored.bytes.length === 0 || !world.chance(0.3)) continue;
    const offset = world.between(0, stored.bytes.length);
    const bytes = stored.bytes.slice();
    bytes[offset] = at(bytes, offset) ^ (1 << world.between(0, 8));
    bucket.objects.set(name, { ...stored, bytes: world.chance(0.8) ? bytes : bytes.subarray(0, offset) });
    world.count("rotten files", `${bucket.name} ${name}`);
  }
}
