/** Clients, each a process of its own, that increment one counter by conditional writes as fast as they can. */
import { upTo } from "../../../../shared/coding/code.ts";
import { collect } from "../../../../shared/concurrency.ts";
import { AnykError, assert } from "../../../../shared/errors.ts";
import type { Store } from "../../../../shared/store/store.ts";
import type { Processes } from "./contestants.ts";

export const CLIENTS = 16;
const KEY = "counter";

export async function contend(processes: Processes, seconds: number) {
  const { runtime } = processes.site;
  const judge = await processes.store({}, (store) => store.put(KEY, Buffer.from("0")));
  const stores: Store[] = [];
  for (const _ of upTo(CLIENTS)) stores.push(await processes.store());
  const startMs = runtime.monotonicMs();
  let unknown = 0;

  async function increment(store: Store): Promise<number> {
    let made = 0;
    while (runtime.monotonicMs() < startMs + 1000 * seconds) {
      try {
        const { count, etag } = await read(store);
        await store.put(KEY, Buffer.from(String(count + 1)), { ifMatch: etag });
        made++;
      } catch (error) {
        if (!(error instanceof AnykError)) throw error;
        if (error.code !== "precondition-failed") unknown++;
      }
    }
    return made;
  }
  const made = await Promise.all(stores.map(increment));
  const increments = made.reduce((sum, count) => sum + count);
  const rate = (1000 * increments) / (runtime.monotonicMs() - startMs);
  const { count } = await read(judge);
  assert(count >= increments && count <= increments + unknown, "an increment was lost, or made twice");
  return {
    increments,
    "a second": rate,
    "fewest by one client": Math.min(...made),
    "most by one client": Math.max(...made),
    "errors other than 412": unknown,
  };
}

async function read(store: Store) {
  const { info, body } = await store.get(KEY);
  return { count: Number(Buffer.concat(await collect(body))), etag: info.etag };
}
