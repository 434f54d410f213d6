import { loadCode } from "../../../shared/codes/catalog.ts";
import { AnykError } from "../../../shared/errors.ts";
import { drawAgainstStorage } from "./batch/figures.ts";
import { LATENCY_MS } from "./batch/limited-bucket.ts";
import { LOADS, LOADS_IN_WORDS, type LoadName, STRIPES } from "./batch/loads.ts";
import { type Settings, type Storage, Trial } from "./batch/trial.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag, listFlag } from "./harness/flags.ts";
import { progress } from "./harness/progress.ts";

const CODES = [
  "simplex:3",
  "batch-t2:4,2",
  "linear:7",
  "simplex:4",
  "batch-r2:5,4",
  "batch-grid:8,4,3",
  "pir:6,2,5",
  "top-down:4",
  "consecutive-pair:4",
  "majority:3,2",
];
const LOAD_NAMES = Object.keys(LOADS) as LoadName[];

type Rival = Storage & { readonly kind: string };
type Result = Awaited<ReturnType<typeof measure>>["batches"][number];

export const experiment = defineExperiment({
  summary: "Batch codes over rate-limited buckets, beside Reed-Solomon, replication and plain striping",
  flags: {
    codes: listFlag("the batch codes", CODES, CODES.slice(0, 3)),
    loads: listFlag("the loads", LOAD_NAMES),
    rate: countFlag("the requests that a bucket takes in a second", 200),
    clients: countFlag("clients that read at once", 16),
    batches: countFlag("batches for each code and load", 200),
    reads: countFlag(`reads in a batch, at most ${STRIPES}`, 16),
  },
  async run(report, { codes, loads, ...settings }) {
    if (settings.reads > STRIPES) throw new AnykError("invalid-request", `--reads is at most ${STRIPES}`);
    report.paragraph(
      `A bucket takes ${settings.rate} requests a second, for records and shards alike, and answers in ` +
        `${LATENCY_MS.least} to ${LATENCY_MS.most} ms. Bytes cost no time. ${LOADS_IN_WORDS}`,
    );
    report.paragraph(
      `Rounds (shard requests to the busiest bucket) and requests are for one batch of ${settings.reads} reads alone. ` +
        `Throughput and p99 are for ${settings.batches} batches from ${settings.clients} clients of one server.`,
    );
    report.paragraph(
      "The rivals are anyk's own codes, under the same scheduler. It reads Reed-Solomon around a busy bucket only " +
        "if k is at most 4. anyk keeps all stripes of an object on the same buckets. Scattered replication puts " +
        "each stripe's copies on buckets of its own, as many other stores do.",
    );
    const step = progress("batch", 5 * new Set(codes).size);
    const results: Result[] = [];
    for (const name of new Set(codes)) {
      const { buckets, rivals } = await contestOf(name);
      const measured = [];
      for (const rival of rivals) {
        measured.push(await measure(rival, buckets, loads, settings));
        step();
      }
      const rows = measured.flatMap(({ batches }) => batches);
      rows.sort((a, b) => loads.indexOf(a.load) - loads.indexOf(b.load));
      const file = name.replace(/\W/g, "-");
      report.table(file, `${name} and its rivals, on ${buckets} buckets`, rows);
      report.table(
        `${file}-gets`,
        "Ordinary ranged GETs, all of one block",
        measured.map(({ gets }) => gets),
      );
      results.push(...rows);
    }
    drawAgainstStorage(report, results);
  },
});

/** The rivals get the same buckets. With one parity for so many cells, plain striping never reads it. */
async function contestOf(name: string) {
  const { columns: n, rows, data } = await loadCode(name);
  const k = data.length / rows;
  const mirror = `mirror:${Math.max(2, Math.round(n / k))}`;
  const rivals: Rival[] = [
    { kind: "batch code", code: name },
    { kind: "Reed-Solomon", code: `rs:${n},${k}` },
    { kind: "replication", code: mirror },
    { kind: "scattered replication", code: mirror, scattered: true },
    { kind: "plain striping", code: `rs:${n},${n - 1}` },
  ];
  return { buckets: n, rivals };
}

async function measure(rival: Rival, buckets: number, loads: readonly LoadName[], settings: Settings) {
  const { columns, rows, data } = await loadCode(rival.code);
  const about = { kind: rival.kind, code: rival.code, buckets, storage: (columns * rows) / data.length };
  const speed = ({ readsPerSecond, p99Ms }: { readsPerSecond: number; p99Ms: number }) => ({
    "reads/s": readsPerSecond,
    "p99 ms": p99Ms,
  });
  const trial = await Trial.start(rival, buckets, settings);
  const batches = [];
  for (const load of loads) {
    const { rounds, records, requests } = await trial.alone(load);
    const counts = { rounds, "record requests a bucket": records, "shard requests": requests };
    batches.push({ load, ...about, ...counts, ...speed(await trial.crowded(load)) });
  }
  return { batches, gets: { ...about, ...speed(await trial.crowdedGets()) } };
}
