/** Finds folders that are one, or inside one another, although their paths do not show it. */
import { readlink, realpath } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { withDeadline } from "../../concurrency.ts";
import { AnykError } from "../../errors.ts";
import { systemRuntime } from "../../runtime.ts";
import { contains } from "../place.ts";

/** A mount that hangs is one bucket's trouble, and must not keep the store from opening. */
const DEADLINE_MS = 1000;
const MAX_LINKS = 40;

export async function refuseAliases(folders: readonly { name: string; path: string }[]): Promise<void> {
  const places = await Promise.all(
    folders.map(async ({ name, path }) => ({
      kind: "directory" as const,
      name,
      path: await withDeadline(systemRuntime, DEADLINE_MS, () => resolved(path)).catch(() => path),
    })),
  );
  for (const [index, place] of places.entries()) {
    const rival = places.slice(0, index).find((other) => contains(other, place) || contains(place, other));
    if (!rival) continue;
    const reason = `through a symbolic link it shares the folder of ${rival.name}`;
    const faults = [{ bucket: place.name, reason }];
    throw new AnykError("invalid-config", `${place.name}: ${reason}; give each a place of its own`, {
      faults,
    });
  }
}

/** As `realpath`, also for a folder that is yet to be made, or a link to one. */
async function resolved(path: string, links = 0): Promise<string> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined || dirname(path) === path || links > MAX_LINKS) return real ?? path;
  const parent = await resolved(dirname(path), links);
  const target = await readlink(path).catch(() => undefined);
  return target === undefined ? join(parent, basename(path)) : resolved(resolve(parent, target), links + 1);
}
