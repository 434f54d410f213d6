/** Remembers how the latest keys were read. Its route is the console's own, and no part of the API. */
import { LRUCache } from "lru-cache";
import type { Endpoint, Route } from "../../shared/api/route.ts";
import { json } from "../../shared/http/message.ts";
import type { Store } from "../../shared/store/store.ts";
import type { LastRead } from "./last-read.ts";

const MAX_STRIPES = 16;
/** In all, so that a code of many columns costs no more memory than one of few. */
const MAX_FETCHES = 16_384;

export function lastReadRoute(store: Store): Route {
  const { runtime } = store.core.cluster;
  const reads = new LRUCache<string, LastRead>({
    maxSize: MAX_FETCHES,
    sizeCalculation: ({ stripes }) => stripes.reduce((sum, { fetches }) => sum + fetches, 1),
  });

  store.onRead(({ key, startMs, recordMs, report }) => {
    const last = reads.peek(key);
    if (last && last.startMs > startMs) return;
    const stripes = last?.startMs === startMs ? last.stripes : [];
    if (stripes.length === MAX_STRIPES) return;
    const dateMs = runtime.nowMs() - (runtime.monotonicMs() - startMs);
    reads.set(key, { dateMs, startMs, recordMs, stripes: [...stripes, report] });
  });

  const endpoint: Endpoint = {
    operation: {
      id: "getLastRead",
      summary: "How this server last read the object's shards",
      responses: { 200: { description: "The read, or null", content: "application/json" } },
    },
    handle: async ({ params: { key = "" } }) => json(reads.get(key) ?? null),
  };
  return { method: "GET", path: "/console/reads/{key+}", access: "manage", load: async () => endpoint };
}
