import type { Services } from "../shared/api/route.ts";
import type { Credentials } from "../shared/buckets/s3/client.ts";
import { AnykError, messageOf } from "../shared/errors.ts";
import { type BucketConfig, type Config, parseConfig } from "../shared/store/config.ts";
import { openStore } from "../shared/store/open.ts";
import { loadKeys } from "./encryption.ts";
import { LambdaJobs } from "./jobs.ts";
import { scopedKeysOf } from "./scoped-keys.ts";

/** About what a Lambda sandbox has for all its connections together. */
const SANDBOX_LINK_MBPS = 78;

/** What a function keeps from one invocation to the next. */
export interface Sandbox extends Services {
  readonly jobs: LambdaJobs;
}

/** Opens the store whose config is the JSON in ANYK_CONFIG. */
export async function openServices(): Promise<Sandbox> {
  const jobs = new LambdaJobs();
  const onDamage = (key: string, rotten?: boolean) => jobs.repair(key, rotten);
  const store = await openStore(configured(), {
    onDamage,
    keys: await loadKeys(),
    credentials: credentialsOf,
    sandboxed: true,
  });
  // An API signs with its own secret until the store has a second API. The links made until then go on working.
  const [linkSecret, earlierLinkSecret] = [process.env.ANYK_SHARED_LINK_SECRET, process.env.ANYK_LINK_SECRET]
    .filter((id) => id !== undefined)
    .map((id) => async () => (await import("./secrets.ts")).secretText(id));
  return { store, jobs, keys: scopedKeysOf(store), linkSecret, earlierLinkSecret };
}

/** ANYK_SECRETS names the secret of each bucket that has keys of its own. */
export function credentialsOf({ name }: BucketConfig): Credentials | undefined {
  const id: unknown = JSON.parse(process.env.ANYK_SECRETS ?? "{}")[name];
  return typeof id === "string" ? async () => (await import("./secrets.ts")).bucketKeys(id) : undefined;
}

export function configured(): Config {
  try {
    if (!process.env.ANYK_CONFIG) throw new Error("it is not set");
    const config = parseConfig(JSON.parse(process.env.ANYK_CONFIG));
    const home = config.buckets.find(
      ({ region, endpoint }) => region && region === process.env.AWS_REGION && !endpoint,
    );
    return { zone: home?.zone, ...config, read: { linkMBps: SANDBOX_LINK_MBPS, ...config.read } };
  } catch (cause) {
    throw new AnykError("invalid-config", `ANYK_CONFIG: ${messageOf(cause)}`, { cause });
  }
}
