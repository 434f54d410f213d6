/**
 * Says why a layout cannot work, or prints nothing. It is a process of its own because a code loads
 * asynchronously, and a construct cannot wait.
 */
import { json } from "node:stream/consumers";
import { messageOf } from "../shared/errors.ts";
import { baseCodeOf } from "../shared/store/auto/limits.ts";
import { parseConfig } from "../shared/store/config.ts";
import { diagnoseZones } from "../shared/store/diagnose.ts";

export interface Review {
  readonly config: unknown;
  readonly allowCriticalZone: boolean;
}

async function review({ config, allowCriticalZone }: Review): Promise<void> {
  const { code: name, auto, buckets: listed } = parseConfig(config);
  const buckets = listed.filter(({ retire }) => !retire);
  const code = await baseCodeOf({ code: name, auto });
  const { columns } = code;
  if (columns > buckets.length) {
    const remedy = "raise bucketsPerRegion, add buckets, or choose a narrower code";
    throw new Error(`the code ${name} needs ${columns} buckets, and there are ${buckets.length}; ${remedy}`);
  }
  const healthy = buckets.map(({ name, zone }) => ({ name, zone, state: "up" as const }));
  const zones = diagnoseZones(healthy, code);
  const critical = zones.find(({ canBeLost }) => !canBeLost);
  if (critical && zones.length > 1 && !allowCriticalZone) {
    const remedy = "spread the buckets evenly over three zones or more, or set allowCriticalZone";
    throw new Error(`the store would not survive losing ${critical.zone}: ${critical.reason}; ${remedy}`);
  }
}

await review((await json(process.stdin)) as Review).catch((error) => console.log(messageOf(error)));
