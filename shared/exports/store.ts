/** `anyk/store`: the store inside your own process, with no server. docs/library.md describes it. */
import { type BucketConfig, type Config, loadConfig, parseConfig } from "../store/config.ts";
import { openStore as open } from "../store/open.ts";
import type { Store as Inner } from "../store/store.ts";
import { type ClientLike, withClientOptions } from "./store-options.ts";

export { AnykError, type ErrorCode, type Fault } from "../errors.ts";
export { localConfig } from "../store/config.ts";
export type { Diagnosis, Health } from "../store/health-types.ts";
export type {
  BatchRead,
  Body,
  Download,
  Listing,
  ListQuery,
  ObjectInfo,
  PartInfo,
  UploadInfo,
} from "../store/types.ts";
export type { LifecycleRule, VersionInfo, VersionListing } from "../store/versions/types.ts";
export type { CopyOptions, GetOptions, PutOptions } from "./store-options.ts";
export type Store = ClientLike & Inner;

/** What a config file holds. docs/configuration.md describes it. */
export interface StoreConfig extends Partial<Omit<Config, "buckets">> {
  readonly buckets: readonly (Omit<BucketConfig, "zone"> & { readonly zone?: string })[];
}

interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface OpenOptions {
  /** An S3 bucket's keys, or an AWS SDK provider of them. Undefined leaves them to its profile or the SDK. */
  credentials?(bucket: BucketConfig): Keys | (() => Promise<Keys>) | undefined;
  /** Hears of a key that `repair` would improve. It must return at once, and never throw. */
  onDamage?(key: string): void;
  /** Repairs what reads and writes find, and scrubs on the config's schedule, as `anyk serve` does, until `close`. */
  readonly maintain?: boolean;
  /** With `maintain`: hears of what cannot be put right. @default process.emitWarning */
  onWarning?(message: string): void;
}

/** Opens the store on the buckets that a config or a config file names, or starts one if they are all empty. */
export async function openStore(
  config: StoreConfig | string,
  { credentials, onDamage, maintain, onWarning = process.emitWarning }: OpenOptions = {},
): Promise<Store> {
  const checked = typeof config === "string" ? await loadConfig(config) : parseConfig(config);
  if (!maintain) return withClientOptions(await open(checked, { credentials, onDamage }));

  const { openLocalServices } = await import("../repair/jobs/local-services.ts");
  function repair(key: string, rotten?: boolean): void {
    jobs.repair(key, rotten);
    onDamage?.(key);
  }
  const { store, jobs } = await openLocalServices(checked, onWarning, { credentials, onDamage: repair });
  const close = store.close.bind(store);
  jobs.lookAfterStore(checked.scrub);
  return Object.assign(withClientOptions(store), { close: () => void jobs.close().finally(close) });
}
