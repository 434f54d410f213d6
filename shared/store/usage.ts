/** How much a store holds: as its last scrub found or, while it is small, as it is now. */
import { LIMITS } from "../limits.ts";
import type { Core } from "./core.ts";
import { RECORDS, SHARDS } from "./format/names.ts";
import { LAST_SCRUB, type LastScrub } from "./format/scrub.ts";
import type { Health, Usage } from "./health-types.ts";
import { list } from "./list.ts";
import type { Register } from "./quorum/register.ts";
import { walk } from "./quorum/scan.ts";

/** Past this many records, or this many shards, counting takes too long for someone who is waiting. */
const MAX_COUNTED = { [RECORDS]: 5 * LIMITS.listEntries, [SHARDS]: 30 * LIMITS.listEntries };

const isoOf = (timeMs: number) => new Date(timeMs).toISOString();

export const lastScrubIn = (core: Core) => core.settings as Register<LastScrub>;

/** Nothing if no scrub of the whole store has ended, or the voters do not say. */
export async function readLastScrub(core: Core): Promise<Pick<Health, "lastScrub" | "usage">> {
  const last = (
    await lastScrubIn(core)
      .read(LAST_SCRUB)
      .catch(() => undefined)
  )?.value;
  if (!last) return {};
  const { id, endedMs, deep, degraded, unrepairable, objects, objectBytes, bucketBytes, unswept } = last;
  return {
    lastScrub: { id, ended: isoOf(endedMs), deep, degraded, unrepairable },
    usage: {
      counted: isoOf(endedMs),
      objects,
      objectBytes,
      bucketBytes,
      unswept: unswept && {
        bytes: unswept.bytes,
        until: unswept.untilMs ? isoOf(unswept.untilMs) : undefined,
      },
    },
  };
}

/** Undefined if the store is too large, or too few buckets answer. */
export function countUsage(core: Core): Promise<Omit<Usage, "unswept"> | undefined> {
  return count(core).catch(() => undefined);
}

async function count(core: Core): Promise<Omit<Usage, "unswept"> | undefined> {
  const counted = isoOf(core.cluster.runtime.nowMs());
  const bucketBytes: Record<string, number> = {};
  for (const [prefix, most] of Object.entries(MAX_COUNTED)) {
    let names = 0;
    for await (const { holders } of walk({ core }, { prefix, quorum: "majority" })) {
      names++;
      if (names > most) return undefined;
      for (const { member, sizeBytes } of holders)
        bucketBytes[member.name] = (bucketBytes[member.name] ?? 0) + sizeBytes;
    }
  }
  let [objects, objectBytes] = [0, 0];
  let after: string | undefined;
  do {
    const page = await list(core, { after });
    objects += page.objects.length;
    objectBytes += page.objects.reduce((sum, { size }) => sum + size, 0);
    after = page.next;
  } while (after !== undefined);
  return { counted, objects, objectBytes, bucketBytes };
}
