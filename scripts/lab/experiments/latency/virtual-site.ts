import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { DEFAULT_CODE, loadCode } from "../../../../shared/codes/catalog.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { BUCKETS } from "./profiles.ts";
import { rerouted } from "./rerouted.ts";
import type { Site } from "./site.ts";
import { Wire } from "./wire.ts";

/** The real store on a virtual clock, where computing takes no time: an ideal reader, the same on any machine. */
export async function virtualSite(seed: number): Promise<Site> {
  await loadCode(DEFAULT_CODE);
  const runtime = new VirtualRuntime(seed);
  const buckets = BUCKETS.map((name) => new MemoryBucket(name));
  return {
    runtime,
    code: DEFAULT_CODE,
    run: (work) => runtime.run(work),
    async connect() {
      const wire = new Wire(runtime);
      return {
        buckets: buckets.map((bucket) => over(wire, bucket)),
        set: async (conditions) => wire.set(conditions),
        sockets: async () => wire.openRequests,
      };
    },
    close() {},
  };
}

/** The bucket as a reader sees it across the wire. Writes take no time. */
export function over(wire: Wire, bucket: MemoryBucket): Bucket {
  const carry = (
    name: string,
    bytes: Uint8Array,
    signal: AbortSignal,
    onChunk?: (chunk: Uint8Array) => void,
  ) =>
    new Promise<void>((resolve, reject) => {
      signal.throwIfAborted();
      const abort = () => {
        cancel();
        reject(signal.reason);
      };
      signal.addEventListener("abort", abort);
      const cancel = wire.send(bucket.name, name, bytes.length, (start, end) => {
        onChunk?.(bytes.subarray(start, end));
        if (end < bytes.length) return;
        signal.removeEventListener("abort", abort);
        resolve();
      });
    });
  return rerouted(bucket, {
    async get(name, call) {
      const found = await bucket.get(name, call);
      if (found) await carry(name, found.bytes, call.signal);
      return found;
    },
    async read(name, { start, end }, onChunk, { signal }) {
      const bytes = bucket.objects.get(name)?.bytes;
      if (bytes) await carry(name, bytes.subarray(start, end), signal, onChunk);
      return bytes !== undefined;
    },
  });
}
