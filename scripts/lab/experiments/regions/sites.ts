/** The six buckets, over HTTP or on a virtual clock. */
import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { DEFAULT_CODE, loadCode } from "../../../../shared/codes/catalog.ts";
import { untilAborted } from "../../../../shared/concurrency.ts";
import { type Runtime, systemRuntime } from "../../../../shared/runtime.ts";
import { SHARDS } from "../../../../shared/store/format/names.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { startS3Server } from "../latency/loopback-site.ts";
import { BUCKETS } from "../latency/profiles.ts";
import { rerouted } from "../latency/rerouted.ts";
import { Network, zoneOf } from "./network.ts";

/** One process's connections. */
export interface Line {
  readonly buckets: readonly Bucket[];
  /** From here on its requests are delayed, and the shards that it writes are not kept, to save memory. */
  delay(seed: string): Promise<unknown>;
}

export interface Site {
  readonly runtime: Runtime;
  /** Keeps the clock going while the work lasts. */
  run<T>(work: () => Promise<T>): Promise<T>;
  connect(): Line;
  close(): void;
}

export async function httpSite(): Promise<Site> {
  const { ask, connect, close } = await startS3Server();
  return {
    runtime: systemRuntime,
    run: (work) => work(),
    connect() {
      const { line, buckets } = connect(zoneOf);
      return { buckets, delay: (networkSeed) => ask({ line, networkSeed }) };
    },
    close,
  };
}

export async function virtualSite(seed: number): Promise<Site> {
  await loadCode(DEFAULT_CODE);
  const runtime = new VirtualRuntime(seed);
  const buckets = BUCKETS.map((name) => new MemoryBucket(name, zoneOf(name)));
  return {
    runtime,
    run: (work) => runtime.run(work),
    connect() {
      const line: { network?: Network } = {};
      return {
        buckets: buckets.map((bucket) => over(line, bucket)),
        async delay(networkSeed) {
          line.network = new Network(runtime, networkSeed);
        },
      };
    },
    close() {},
  };
}

function over(line: { readonly network?: Network }, bucket: MemoryBucket): Bucket {
  const carry = <Answer>(signal: AbortSignal, isWrite: boolean, serve: () => Promise<[Answer, number]>) =>
    untilAborted(signal, line.network?.carry(bucket.name, isWrite, serve) ?? serve().then(([it]) => it));
  return rerouted(bucket, {
    get: (name, call) =>
      carry(call.signal, false, async () => {
        const found = await bucket.get(name, call);
        return [found, found === call.known ? 0 : (found?.bytes.length ?? 0)];
      }),
    async read(name, { start, end }, onChunk, { signal }) {
      const bytes = bucket.objects.get(name)?.bytes.subarray(start, end);
      await carry(signal, false, async () => [undefined, bytes?.length ?? 0]);
      if (bytes) onChunk(bytes);
      return bytes !== undefined;
    },
    put: (name, chunks, call) =>
      carry(call.signal, true, async () => [
        (line.network !== undefined && name.startsWith(SHARDS)) || (await bucket.put(name, chunks, call)),
        chunks.reduce((sum, { length }) => sum + length, 0),
      ]),
  });
}
