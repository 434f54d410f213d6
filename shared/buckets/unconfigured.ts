import type { Bucket } from "./bucket.ts";

/** Stands in for a bucket that the store has and this process's config lacks. Every call fails, and says so. */
export function unconfiguredBucket(name: string): Bucket {
  const fail = () => Promise.reject(new Error("this process's config lacks it"));
  return {
    name,
    zone: name,
    get: fail,
    read: fail,
    size: fail,
    put: fail,
    delete: fail,
    list: fail,
    create: fail,
    close() {},
  };
}
