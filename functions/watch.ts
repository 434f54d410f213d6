/** Asks every bucket on a schedule, so that an idle store also notices a lost one. */
import middy from "@middy/core";
import { tryBuckets } from "../shared/store/health.ts";
import { openServices } from "./services.ts";
import { count, log } from "./telemetry.ts";

/** If the store does not even open, there is no metric, which the alarm takes for the worst. */
export const handler = middy(async () => {
  const { store } = await openServices();
  const buckets = await store.core.cluster
    .refresh()
    .then(() => tryBuckets(store.core))
    .finally(() => store.close());
  const out = buckets.filter(({ state }) => state !== "up");
  for (const { name, state, reason } of out) log.warn("a bucket is out", { bucket: name, state, reason });
  count("UnreachableBuckets", out.length);
});
