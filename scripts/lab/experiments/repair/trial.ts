import "../../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import { createHash } from "node:crypto";
import { Acquirer } from "../../../../shared/acquisition/acquirer.ts";
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { assert } from "../../../../shared/errors.ts";
import { repairQueued } from "../../../../shared/repair/shards/repair.ts";
import { SHARDS } from "../../../../shared/store/format/names.ts";
import { Store } from "../../../../shared/store/store.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { PROFILES } from "../latency/profiles.ts";
import { Wire } from "../latency/wire.ts";
import { type Meter, MeteredBucket, newMeter } from "./metered-bucket.ts";

export interface Settings {
  readonly sizeBytes: number;
  readonly rounds: number;
  readonly seed: number;
}

export interface Sample extends Meter {
  readonly elapsedMs: number;
}

/** Stores one object. Then each bucket in turn loses its shards, and a repair must give the same bytes back. */
export async function repairEachColumn(
  name: string,
  { sizeBytes, rounds, seed }: Settings,
): Promise<Sample[]> {
  const code = await loadCode(name);
  const runtime = new VirtualRuntime(seed);
  const [wire, meter] = [new Wire(runtime), newMeter()];
  const buckets = upTo(code.columns).map((i) => new MeteredBucket(`bucket-${i + 1}`, wire, meter));
  const acquirer = new Acquirer({ runtime, linkMBps: PROFILES.lambda.linkMBps });
  const store = await runtime.run(Store.open({ buckets, runtime, acquirer, code: name }));
  const body = createHash("shake256", { outputLength: sizeBytes }).update(String(seed)).digest();
  await runtime.run(store.put("object", body));

  const samples: Sample[] = [];
  for (const { objects } of upTo(rounds).flatMap(() => buckets)) {
    const lost = [...objects].filter(([shard]) => shard.startsWith(SHARDS));
    for (const [shard] of lost) objects.delete(shard);
    wire.set({ profile: "lambda", faulty: false, seed: `${seed} ${samples.length}` });
    Object.assign(meter, newMeter());
    const startMs = runtime.monotonicMs();
    await runtime.run(repairQueued(store.core, "object"));
    samples.push({ ...meter, elapsedMs: runtime.monotonicMs() - startMs });
    for (const [shard, { bytes }] of lost) {
      const rebuilt = objects.get(shard)?.bytes;
      assert(rebuilt && Buffer.compare(rebuilt, bytes) === 0, `${name} must rebuild ${shard} as it was`);
    }
  }
  store.close();
  return samples;
}
