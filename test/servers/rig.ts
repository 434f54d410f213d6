/** Stores and buckets on the servers that a test file has started. */
import { afterAll, onTestFinished } from "vitest";
import { S3Bucket } from "../../shared/buckets/s3.ts";
import { parseConfig } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import { type Address, createBucket } from "./site.ts";
import type { Server } from "./start.ts";

/** For the rest of the test file. */
export async function started<Started extends Server>(start: () => Promise<Started>): Promise<Started> {
  const starting = start();
  afterAll(async () => (await starting).stop());
  return starting;
}

export const openBucket = ({ endpoint, region, credentials }: Address, bucket: string, prefix?: string) =>
  new S3Bucket({ name: bucket, zone: bucket, bucket, prefix, endpoint, region, credentials });

/** A refill and a renaming wait out the deadline for records, and a lease of three rechecks. */
const timing = { recheckMs: 1500 };

/** A bucket on each server, named a, b, c and so on. `settings` go into their entries in the config. */
export async function siteOn(servers: readonly Address[], code: string, settings: object[] = []) {
  async function newEntry(index: number) {
    const entry = await createBucket(servers[index]);
    const name = String.fromCharCode(97 + index);
    return { ...entry, url: `${entry.url}/backups/anyk/production`, name, zone: name, ...settings[index] };
  }
  const buckets = await Promise.all(servers.map((_, index) => newEntry(index)));
  const credentials = ({ name }) => ({ ...servers[name.charCodeAt(0) - 97].credentials });
  return {
    buckets,
    async open(options = {}) {
      const store = await openStore(parseConfig({ buckets, code }), { credentials, timing, ...options });
      onTestFinished(() => store.close());
      return store;
    },
    /** Points the config at a new, empty bucket. */
    async replace(index: number) {
      buckets[index] = await newEntry(index);
    },
    /** The bucket itself, with the names that the server sees. */
    raw(index: number) {
      const [, , bucket, ...folders] = buckets[index].url.split("/");
      return openBucket(servers[index], bucket, `${folders.join("/")}/`);
    },
  };
}
