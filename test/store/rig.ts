import { VirtualRuntime } from "../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { MemoryBucket } from "../../shared/buckets/memory.ts";
import { loadCode } from "../../shared/codes/catalog.ts";
import { collect } from "../../shared/concurrency.ts";
import { Store } from "../../shared/store/store.ts";

export const KIB = 1024;
export const MIB = 1024 * KIB;

// A virtual clock would run past a code's first import.
await Promise.all(["b:6", "rs:4,2", "mirror:3"].map(loadCode));

/** A bucket that logs its calls, and runs `before` ahead of each: that may throw, or never return. */
export function watchedBucket(name, zone) {
  const bucket = Object.assign(new MemoryBucket(name, zone), { calls: [], before: undefined });
  for (const method of ["get", "read", "size", "put", "delete", "list"]) {
    const real = bucket[method].bind(bucket);
    bucket[method] = async (...args) => {
      const call = { method, name: args[0].prefix ?? args[0], range: args[1], signal: args.at(-1).signal };
      bucket.calls.push(call);
      await bucket.before?.(call);
      return real(...args);
    };
  }
  return bucket;
}

export const refuse = () => Promise.reject(new Error("connection refused"));
export const hang = ({ signal }) =>
  new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

/** Applies a fault only to the calls of one method whose name has the prefix. */
export const only = (method, prefix, fault) => (call) =>
  call.method === method && call.name.startsWith(prefix) ? fault(call) : undefined;

export const namesIn = (bucket, prefix) =>
  [...bucket.objects.keys()].filter((name) => name.startsWith(prefix));

export const freshBuckets = (count = 6) =>
  Array.from({ length: count }, (_, i) => watchedBucket(`b${i}`, `zone${i % 3}`));

/** A store on memory buckets in three zones, on a virtual clock. `run` drives the clock until a call ends. */
export async function rig({ count = 6, ...options } = {}) {
  const runtime = new VirtualRuntime();
  const buckets = freshBuckets(count);
  const damaged = [];
  const run = (work) => runtime.run(work);
  const open = (more) =>
    Store.open({ buckets, runtime, onDamage: (key) => damaged.push(key), ...options, ...more });
  const store = await run(open());
  /** Sets the fault of these buckets, and heals the others. */
  const setFaults = (indexes, fault = refuse) => {
    for (const [i, bucket] of buckets.entries()) bucket.before = indexes.includes(i) ? fault : undefined;
  };
  const read = (key, more, from = store) =>
    run(async () => Buffer.concat(await collect((await from.get(key, more)).body)));
  return { runtime, buckets, store, damaged, run, open, setFaults, read };
}
