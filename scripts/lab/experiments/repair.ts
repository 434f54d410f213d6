import { loadCode } from "../../../shared/codes/catalog.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag, listFlag } from "./harness/flags.ts";
import { progress } from "./harness/progress.ts";
import { mean } from "./harness/statistics.ts";
import { drawCosts, drawTradeOff } from "./repair/figures.ts";
import { repairEachColumn, type Sample, type Settings } from "./repair/trial.ts";

/** What each construction promises to download, as a share of the object. */
const SHARES = {
  "rs:6,4": 1,
  "b:6": 9 / 12,
  "msr:6,4": 5 / 8,
  "msr:9,6": 8 / 18,
  "msr:12,8": 11 / 32,
  "layered:6,3": 1 / 2,
  "layered:6,2": 1 / 3,
  "sigma:5": 3 / 5,
  "mirror:3": 1,
};
const CODES = Object.keys(SHARES) as (keyof typeof SHARES)[];

/** Layered codes on four disks, by Li's Definition 11: a disk stores α of M symbols, and a helper sends β. */
const CORNERS = [
  { code: "layered:4,4", α: 1, β: 1, M: 3 },
  { code: "layered:4,3", α: 3, β: 2, M: 8 },
  { code: "layered:4,2", α: 3, β: 1, M: 6 },
];
const HELPERS = 3;

/** S3's list prices in us-east-1. */
const DOLLARS = { get: 0.0004 / 1000, put: 0.005 / 1000, byteBetweenRegions: 0.02 / 1e9 };

export const experiment = defineExperiment({
  summary: "The bytes, requests, time and price of rebuilding one shard, against each code's storage",
  flags: {
    codes: listFlag("the codes", CODES, CODES.slice(0, -1)),
    sizeMib: countFlag("the object's size", 16),
    rounds: countFlag("how often each bucket loses its shards", 4),
  },
  async run(report, { codes, sizeMib, rounds, seed }) {
    const settings = { sizeBytes: sizeMib * 2 ** 20, rounds, seed };
    const step = progress("repair", codes.length + CORNERS.length);
    report.paragraph(
      `Each bucket in turn loses its shards of an object of ${sizeMib} MiB, and the store's own repair rebuilds ` +
        "them. Bytes and requests are counted at the buckets, and averaged. The clock is virtual, so computing " +
        "takes no time: a first byte takes 27 ms at the median and 113 ms at the 99th percentile, and all " +
        "transfers share a Lambda function's 78 MB/s. Prices are S3's in us-east-1; between regions, every " +
        "shard byte down or up costs $0.02 a GB.",
    );
    const costs = [];
    for (const code of codes) {
      costs.push(await costOf(code, settings));
      step();
    }
    report.table("costs", "Rebuilding one shard", costs);
    drawCosts(report, costs);

    const corners = [];
    for (const { code, α, β, M } of CORNERS) {
      const meanOf = await measure(code, settings);
      corners.push({
        code,
        "α/M": α / M,
        "measured α/M": meanOf("uploadedBytes") / settings.sizeBytes,
        "β/M": β / M,
        "measured β/M": meanOf("downloadedBytes") / HELPERS / settings.sizeBytes,
      });
      step();
    }
    report.table("trade-off", "Li's Figure 1.1", corners);
    drawTradeOff(report, corners);
  },
});

async function measure(code: string, settings: Settings) {
  const samples = await repairEachColumn(code, settings);
  return (what: keyof Sample) => mean(samples.map((sample) => sample[what]));
}

async function costOf(code: keyof typeof SHARES, settings: Settings) {
  const { columns, rows, data, tolerance } = await loadCode(code);
  const meanOf = await measure(code, settings);
  const objectsInTb = 1e12 / settings.sizeBytes;
  const requestDollars = meanOf("gets") * DOLLARS.get + meanOf("puts") * DOLLARS.put;
  const byteDollars = (meanOf("downloadedBytes") + meanOf("uploadedBytes")) * DOLLARS.byteBetweenRegions;
  return {
    code,
    storage: (columns * rows) / data.length,
    survives: tolerance,
    theory: SHARES[code],
    download: meanOf("downloadedBytes") / settings.sizeBytes,
    "shard GETs": meanOf("shardGets"),
    ms: meanOf("elapsedMs"),
    "$/TB in a region": objectsInTb * requestDollars,
    "$/TB between regions": objectsInTb * (requestDollars + byteDollars),
  };
}
