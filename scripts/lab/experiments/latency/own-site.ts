import { systemRuntime } from "../../../../shared/runtime.ts";
import { loadConfig } from "../../../../shared/store/config.ts";
import { openBucket, tuningOf } from "../../../../shared/store/open.ts";
import type { Site } from "./site.ts";

/** The buckets of a config, as they are. */
export async function ownSite(configPath: string): Promise<Site> {
  const config = await loadConfig(configPath);
  return {
    runtime: systemRuntime,
    code: config.code,
    tuning: tuningOf(config),
    run: (work) => work(),
    connect: async () => ({ buckets: await Promise.all(config.buckets.map((bucket) => openBucket(bucket))) }),
    close() {},
  };
}
