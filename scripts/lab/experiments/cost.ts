import { type Usage, usageOf } from "./cost/usage.ts";
import { defineExperiment } from "./harness/experiment.ts";
import type { Row } from "./harness/table.ts";

const GIB = 2 ** 30;
const TIB = 2 ** 40;
const SIZES = { "4 KiB": 4 * 1024, "64 KiB": 64 * 1024, "1 MiB": 2 ** 20, "64 MiB": 64 * 2 ** 20 };
const SCRUBS_A_MONTH = 365.25 / 12 / 7;
/** Four of the six buckets are in other regions than the API. */
const FAR_SHARE = 2 / 3;

/** AWS's list prices in us-east-1, in dollars. A call is API Gateway's, Lambda's, and 200 ms of 1769 MiB on arm64. */
const PRICE = {
  gibMonth: 0.023,
  put: 0.005 / 1000,
  get: 0.0004 / 1000,
  gibBetweenRegions: 0.02,
  call: 3.5e-6 + 0.2e-6 + 0.2 * (1769 / 1024) * 0.0000133334,
};

export const experiment = defineExperiment({
  summary: "What a TiB costs on AWS in three regions, beside S3 replication to a second",
  flags: {},
  async run(report) {
    const counts: Row[] = [];
    const costs: Row[] = [];
    for (const [objects, sizeBytes] of Object.entries(SIZES)) {
      const { write, read, scrub, storedBytes } = await usageOf(sizeBytes);
      const perTib = (dollars: number) => Math.round((dollars * TIB) / sizeBytes);
      const keeping = (bytes: number) => perTib((bytes / GIB) * PRICE.gibMonth);
      counts.push({
        objects,
        "stored / size": storedBytes / sizeBytes,
        "write PUTs": write.puts,
        "write GETs": write.gets,
        "read GETs": read.gets,
        "read / size": read.bytes / sizeBytes,
        "scrub GETs": scrub.gets,
      });
      costs.push(
        {
          objects,
          store: "anyk",
          "keep a month": keeping(storedBytes),
          "scrub a month": perTib(SCRUBS_A_MONTH * dollarsOf(scrub)),
          "write once": perTib(dollarsOf(write)),
          "read once": perTib(dollarsOf(read)),
          "of that, between regions": perTib(transferOf(read)),
        },
        {
          objects,
          store: "replication",
          "keep a month": keeping(2 * sizeBytes),
          "write once": perTib(2 * PRICE.put + (sizeBytes / GIB) * PRICE.gibBetweenRegions),
          "read once": perTib(PRICE.get),
        },
      );
    }
    report.table("usage", "One object in b:6, counted at the buckets", counts);
    report.table("dollars", "Dollars for 1 TiB", costs);
  },
});

const transferOf = ({ bytes }: Usage) => (bytes / GIB) * FAR_SHARE * PRICE.gibBetweenRegions;

const dollarsOf = (usage: Usage) =>
  usage.calls * PRICE.call + usage.puts * PRICE.put + usage.gets * PRICE.get + transferOf(usage);
