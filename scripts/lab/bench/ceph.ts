import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { countFlag } from "../experiments/harness/flags.ts";
import { progress } from "../experiments/harness/progress.ts";
import type { Row } from "../experiments/harness/table.ts";
import { startCeph } from "./ceph/cluster.ts";
import { callRate, KEYS, sampleOf, Workload } from "./ceph/workload.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import type { Scoreboard } from "./harness/scoreboard.ts";
import { mediansInTurn } from "./harness/timing.ts";
import { withServer } from "./server/process.ts";

const IN_MEMORY = "/dev/shm";
const ANYK = [join(import.meta.dirname, "../../anyk.ts"), "serve", "--port", "0", "--s3-port", "0"];
const WIDTHS = [1, 8];
const LARGE = sampleOf("large", 8 * 2 ** 20, 16);
const SMALL = sampleOf("small", 1024, 100);
const MEGABYTES = LARGE.bytes.length / 1e6;

/** Reads come first, so that they do not share the machine with the cleaning up after overwrites. */
const CASES = [
  { name: "1 KiB GET", method: "get", sample: SMALL, count: 500, unit: "a second", scale: 1, atLeast: 1 },
  {
    name: "8 MiB GET",
    method: "get",
    sample: LARGE,
    count: 24,
    unit: "MB/s",
    scale: MEGABYTES,
    atLeast: 1.5,
  },
  {
    name: "8 MiB PUT",
    method: "put",
    sample: LARGE,
    count: 16,
    unit: "MB/s",
    scale: MEGABYTES,
    atLeast: 1.5,
  },
] as const;

export const benchmark = defineBenchmark({
  summary: "The S3 endpoint (b:6) beside Ceph RGW (a 4+2 pool), both in memory, through the AWS SDK.",
  flags: { rounds: countFlag("turns that each server takes; the median counts", 3) },
  async run(board, { rounds }) {
    const version = spawnSync("radosgw", ["--version"], { encoding: "utf8" });
    if (version.error) {
      board.note("Ceph is not installed. The top of scripts/lab/ceph-up.sh names its packages.");
      for (const { name, atLeast } of CASES) board.target(`${name} / Ceph`, undefined, { atLeast });
      return;
    }
    board.note(version.stdout.trim());
    const ceph = await startCeph(IN_MEMORY, "isa");
    // A signal would otherwise end the process without the exit event, at which Ceph is stopped.
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
    const env = { ANYK_ACCESS_KEY: KEYS.accessKeyId, ANYK_SECRET_KEY: KEYS.secretAccessKey };
    const use = (url: string) => compare(board, new Workload(url), new Workload(ceph.url), rounds);
    const { rows } = await withServer(ANYK, use, { parent: IN_MEMORY, env, after: "S3 at " }).finally(
      ceph.stop,
    );
    board.table("Medians", rows);
  },
});

async function compare(board: Scoreboard, anyk: Workload, ceph: Workload, rounds: number) {
  const rows: Row[] = [];
  const step = progress("cases", CASES.length * WIDTHS.length);
  for (const server of [anyk, ceph]) await server.fill([LARGE, SMALL]);
  for (const { name, method, sample, count, unit, scale, atLeast } of CASES) {
    for (const width of WIDTHS) {
      const trialOf = (server: Workload) => () => callRate(count, width, (i) => server[method](sample, i));
      const rates = await mediansInTurn(
        new Map([anyk, ceph].map((server) => [server, trialOf(server)])),
        rounds,
      );
      const [ours = 0, theirs = 0] = [...rates.values()].map((rate) => rate * scale);
      rows.push({ request: `${name}, ${unit}`, "at once": width, anyk: ours, Ceph: theirs });
      board.target(`${name} / Ceph, ${width} at once`, ours / theirs, { atLeast });
      step();
    }
  }
  for (const server of [anyk, ceph]) {
    await callRate(LARGE.copies, 1, (i) => server.get(LARGE, i));
    server.close();
  }
  return { rows };
}
