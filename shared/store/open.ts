import { Acquirer, type Tuning } from "../acquisition/acquirer.ts";
import type { Bucket } from "../buckets/bucket.ts";
import { parsePlace } from "../buckets/place.ts";
import type { Access, Credentials } from "../buckets/s3/client.ts";
import type { BucketConfig, Config } from "./config.ts";
import { credentialsFromEnv } from "./config-credentials.ts";
import { loadKeyFile } from "./encryption/key-file.ts";
import { rolesOf } from "./roles.ts";
import { Store } from "./store.ts";
import { expectedStore, rememberStore } from "./store-file.ts";

export type Overrides = Partial<Omit<Parameters<typeof Store.open>[0], "buckets">> &
  Pick<Access, "sandboxed"> & {
    /** An S3 bucket's credentials; undefined leaves them to its config or the SDK's chain. */
    credentials?(bucket: BucketConfig): Credentials | undefined;
    /** What the store is to use in place of a bucket. */
    wrap?(bucket: Bucket, config: BucketConfig): Bucket;
    /** Whether the config file is to remember its store. @default true */
    readonly remembers?: boolean;
  };

export async function openStore(config: Config, overrides: Overrides = {}): Promise<Store> {
  const { credentials, sandboxed, remembers = true, wrap = (bucket) => bucket, ...options } = overrides;
  await checkFolders(config);
  const keys = await keysOf(config);
  const known = await expectedStore(config);
  const buckets = await Promise.all(
    config.buckets.map(async (bucket) =>
      wrap(await openBucket(bucket, { credentials: credentials?.(bucket), sandboxed }), bucket),
    ),
  );
  try {
    const timing = { ...timingOf(config), ...options.timing };
    const acquirer = options.acquirer ?? new Acquirer({ ...tuningOf(config), runtime: options.runtime });
    const roles = rolesOf(config.buckets);
    const code = options.code ?? config.code;
    const awaitsAllCopies =
      sandboxed || config.buckets.every((bucket) => parsePlace(bucket).kind === "directory");
    const expected = known ?? options.expected;
    const store = await Store.open({
      keys,
      roles,
      awaitsAllCopies,
      auto: config.auto,
      bufferMiB: config.bufferMiB,
      cacheMiB: config.read?.cacheMiB,
      ...options,
      expected,
      acquirer,
      code,
      timing,
      buckets,
    });
    if (remembers && !known) await rememberStore(config, store.core.cluster.view.store);
    return store;
  } catch (error) {
    for (const bucket of buckets) bucket.close();
    throw error;
  }
}

export const keysOf = async ({ encryption }: Config) => (encryption ? loadKeyFile(encryption.keyFile) : []);

async function checkFolders({ buckets }: Config): Promise<void> {
  const folders = buckets.flatMap((bucket) => {
    const place = parsePlace(bucket);
    return place.kind === "directory" ? { name: bucket.name, path: place.path } : [];
  });
  if (folders.length > 1) await (await import("../buckets/directory/aliases.ts")).refuseAliases(folders);
}

export const timingOf = ({ graceSeconds }: Config) =>
  graceSeconds ? { graceMs: 1000 * graceSeconds, maxWriteMs: 500 * graceSeconds } : {};

export function tuningOf({ buckets, read, zone }: Config): Tuning {
  const isAmongThem = buckets.some((bucket) => bucket.zone === zone);
  const saved = Object.entries(read?.profile?.buckets ?? {});
  return {
    extraBytes: read?.extraBytes,
    linkMBps: read?.linkMBps,
    profile: new Map(saved.filter(([name]) => buckets.some((bucket) => bucket.name === name))),
    remote: buckets.filter((bucket) => isAmongThem && bucket.zone !== zone).map(({ name }) => name),
    local: buckets.filter((bucket) => parsePlace(bucket).kind === "directory").map(({ name }) => name),
  };
}

/** Each kind's code is loaded on first use, so that a store of folders never pays for the AWS SDK. */
export async function openBucket(
  config: BucketConfig,
  access: Pick<Access, "credentials" | "sandboxed"> = {},
): Promise<Bucket> {
  const place = parsePlace(config);
  if (place.kind === "directory") {
    const { DirectoryBucket } = await import("../buckets/directory.ts");
    return new DirectoryBucket({ ...config, ...place });
  }
  const credentials = access.credentials ?? credentialsFromEnv(config);
  const { S3Bucket } = await import("../buckets/s3.ts");
  // Now, so that loading it takes nothing from the first request's deadline.
  if (!access.sandboxed) await import("../buckets/s3/sdk.ts");
  return new S3Bucket({ ...config, ...place, ...access, credentials });
}
