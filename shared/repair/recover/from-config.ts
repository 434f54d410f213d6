import { systemRuntime } from "../../runtime.ts";
import { baseCodeOf } from "../../store/auto/limits.ts";
import type { Config } from "../../store/config.ts";
import { openBucket, timingOf } from "../../store/open.ts";
import { rolesOf } from "../../store/roles.ts";
import { expectedStore } from "../../store/store-file.ts";
import { DEFAULT_TIMING } from "../../store/timing.ts";
import type { Cancellable } from "../../store/types.ts";
import { type Recovery, recover } from "./recover.ts";

/** Opens the buckets and not the store, which may be past opening. */
export async function recoverStore(
  config: Config,
  { signal, ...terms }: Cancellable & Parameters<typeof recover>[1],
): Promise<Recovery> {
  const { tolerance } = await baseCodeOf(config);
  const store = (await expectedStore(config))?.id;
  const buckets = await Promise.all(config.buckets.map((bucket) => openBucket(bucket)));
  const timing = { ...DEFAULT_TIMING, ...timingOf(config) };
  const site = { buckets, runtime: systemRuntime, timing, signal, store, tolerance };
  return recover({ ...site, roles: rolesOf(config.buckets) }, terms).finally(() => {
    for (const bucket of buckets) bucket.close();
  });
}
