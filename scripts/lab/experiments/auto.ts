import "../../../shared/buckets/probe.ts"; // The store would import it while the clock runs.
import { MemoryBucket } from "../../../shared/buckets/memory.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { assert, at } from "../../../shared/errors.ts";
import { sleep } from "../../../shared/runtime.ts";
import { AUTO } from "../../../shared/store/auto/limits.ts";
import { Store } from "../../../shared/store/store.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag, listFlag } from "./harness/flags.ts";
import { progress } from "./harness/progress.ts";
import { mean, standardError } from "./harness/statistics.ts";
import { VirtualRuntime } from "./harness/virtual-runtime.ts";
import { over } from "./latency/virtual-site.ts";
import { Wire } from "./latency/wire.ts";

const BUCKETS = 12;
const SIZES = {
  "32KiB": 2 ** 15,
  "256KiB": 2 ** 18,
  "1MiB": 2 ** 20,
  "4MiB": 2 ** 22,
  "16MiB": 2 ** 24,
  "64MiB": 2 ** 26,
};
type Size = keyof typeof SIZES;
/** Each survives two losses in at most 1.5 times the storage. The default comes first. */
const FIXED = "b:6 b:7 b:9 b:12 x:11 rs:6,4 rs:9,6 rs:10,7 rs:11,8 rs:12,8 rs:12,9".split(" ");
const PROFILES = ["s3", "stalls"] as const;
type Profile = (typeof PROFILES)[number];
const WARM_UP_READS = 20;
const MIN_READS = 8;
const TARGET = 1.05;

export const experiment = defineExperiment({
  summary: "The mean read of an object whose code the store chose, beside every fixed code's",
  flags: {
    sizes: listFlag("the sizes of the objects", Object.keys(SIZES) as Size[]),
    profiles: listFlag("how the buckets behave", PROFILES, ["s3"]),
    reads: countFlag(
      `reads of each object; fewer in proportion above 1 MiB, and at least ${MIN_READS}`,
      400,
      MIN_READS,
    ),
  },
  async run(report, { sizes, profiles, reads, seed }) {
    await Promise.all(FIXED.map(loadCode));
    const step = progress("auto", profiles.length * sizes.length * (1 + FIXED.length));
    const all = [];
    const summary = [];
    for (const profile of profiles) {
      for (const size of sizes) {
        const body = Buffer.alloc(SIZES[size], upTo(1021).join());
        const count = Math.max(MIN_READS, Math.round(reads * Math.min(1, 2 ** 20 / body.length)));
        const rows = [];
        for (const name of [AUTO, ...FIXED]) {
          const { code, times } = await trial(name, body, count, profile, seed);
          rows.push({
            profile,
            size,
            name,
            code,
            meanMs: mean(times),
            "standard error": standardError(times),
          });
          step();
        }
        const auto = at(rows, 0);
        const best = rows.slice(1).reduce((a, b) => (b.meanMs < a.meanMs ? b : a));
        all.push(...rows);
        summary.push({
          profile,
          size,
          reads: count,
          "auto chose": auto.code,
          "auto, ms": auto.meanMs,
          "standard error": auto["standard error"],
          "best fixed": best.code,
          "best, ms": best.meanMs,
          "b:6, ms": at(rows, 1).meanMs,
          "auto / best": auto.meanMs / best.meanMs,
          "within 5%": auto.meanMs <= TARGET * best.meanMs ? "met" : "missed",
        });
      }
    }
    report.paragraph(
      `The real store, on a virtual clock, over ${BUCKETS} buckets in zones of their own. Every code meets the same ` +
        "delays at each bucket. Before it writes, each store has read 1 MiB from all the buckets a few times.",
    );
    report.table("auto", "auto beside the best fixed code", summary);
    report.csv("codes", all);
  },
});

/** A new store's times for reading the body in this code. Every read's bytes are checked. */
export async function trial(name: string, body: Buffer, reads: number, profile: Profile, seed: number) {
  const runtime = new VirtualRuntime(seed);
  const wire = new Wire(runtime);
  const buckets = upTo(BUCKETS).map((i) => over(wire, new MemoryBucket(`bucket-${i + 1}`, `zone-${i + 1}`)));
  return runtime.run(async () => {
    const store = await Store.open({ buckets, code: name, runtime });
    async function timedRead(key: string, expected: Buffer, i: number): Promise<number> {
      wire.set({ profile, faulty: false, seed: `${seed} ${key} ${i}` });
      const startMs = runtime.monotonicMs();
      let position = 0;
      for await (const chunk of (await store.get(key)).body) {
        assert(
          expected.subarray(position, position + chunk.length).equals(chunk),
          `${name} gave wrong bytes`,
        );
        position += chunk.length;
      }
      assert(position === expected.length, `${name} gave too few bytes`);
      const tookMs = runtime.monotonicMs() - startMs;
      await sleep(runtime, 500); // The losers finish first.
      return tookMs;
    }

    const sample = Buffer.alloc(2 ** 20, "sample");
    await store.put("sample", sample, { code: "b:12" });
    for (const i of upTo(WARM_UP_READS)) await timedRead("sample", sample, i);
    const { code } = await store.put("object", body);
    const times = [];
    for (const i of upTo(reads)) times.push(await timedRead("object", body, i));
    store.close();
    return { code, times };
  });
}
