import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import { join } from "node:path";
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { sleep } from "../../../../shared/runtime.ts";
import { Store } from "../../../../shared/store/store.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { TableBucket } from "./table-bucket.ts";

const CODE = "b:6";
const ZONES = ["east", "east", "central", "central", "west", "west"];
export const DELAYS_MS = { get: 27, put: 60, list: 60 };
const DAY_MS = 86_400_000;

/** Where the buckets are, and when. No two visits to a folder may have the same `day`. */
export interface Visit {
  readonly folder: string;
  readonly day: number;
  readonly seed: number;
}

export interface Site {
  readonly store: Store;
  readonly buckets: readonly TableBucket[];
  readonly runtime: VirtualRuntime;
}

/** Opens the store as a new process would, and counts the requests and the time of that and of `act`. */
export async function visit<Result>(
  { folder, day, seed }: Visit,
  act: (site: Site) => Promise<Result>,
  onList?: () => void,
) {
  await loadCode(CODE);
  const runtime = new VirtualRuntime(`${seed} ${day}`);
  await runtime.advance(day * DAY_MS);
  const requests = { get: 0, put: 0, list: 0 };
  const buckets = ZONES.map((zone, i) => {
    const bucket = new TableBucket(join(folder, `${i}.db`), { name: `bucket-${i}`, zone }, runtime.nowMs);
    bucket.onRequest = (method) => {
      requests[method]++;
      if (method === "list") onList?.();
      return sleep(runtime, DELAYS_MS[method]);
    };
    return bucket;
  });
  const store = await runtime.run(Store.open({ buckets, runtime, code: CODE }));
  const result = await runtime.run(act({ store, buckets, runtime }));
  const seconds = (runtime.monotonicMs() - day * DAY_MS) / 1000;
  store.close();
  return { ...result, requests: requests.get + requests.put + requests.list, lists: requests.list, seconds };
}
