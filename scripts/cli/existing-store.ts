import { withDeadline } from "../../shared/concurrency.ts";
import { AnykError } from "../../shared/errors.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import type { BucketConfig, Config } from "../../shared/store/config.ts";
import { MARKER } from "../../shared/store/format/names.ts";
import { openBucket, openStore } from "../../shared/store/open.ts";
import type { Store } from "../../shared/store/store.ts";
import { DEFAULT_TIMING } from "../../shared/store/timing.ts";

/** As `openStore`, with no encryption key. It founds no store: a config whose every bucket is mistyped must change nothing. */
export async function openExisting(config: Config): Promise<Store> {
  await Promise.any(config.buckets.map(requireMarker)).catch(() => {
    throw new AnykError(
      "invalid-config",
      "no bucket of this config has a store's marker; anyk doctor checks each of them",
    );
  });
  return openStore({ ...config, encryption: undefined });
}

async function requireMarker(config: BucketConfig): Promise<void> {
  const bucket = await openBucket(config);
  const size = await withDeadline(systemRuntime, DEFAULT_TIMING.recordDeadlineMs, (signal) =>
    bucket.size(MARKER, { signal }),
  ).finally(() => bucket.close());
  if (size === undefined) throw new Error("it has no marker");
}
