import type { Request } from "./cost/meter.ts";
import {
  acrossProviders,
  CALL,
  GLACIER_IR,
  monthOf,
  onAws,
  priceOf,
  STANDARD,
  STANDARD_IA,
} from "./cost/prices.ts";
import { type Stored, upkeepOf, usageOf } from "./cost/usage.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag } from "./harness/flags.ts";
import type { Row } from "./harness/table.ts";
import { HOME } from "./regions/network.ts";

const TIB = 2 ** 40;
const SIZES = { "64 MiB": 64 * 2 ** 20, "1 MiB": 2 ** 20, "64 KiB": 64 * 1024, "4 KiB": 4 * 1024 };
const SCRUBS_A_MONTH = 365.25 / 12 / 7;

const LAYOUTS = {
  anyk: onAws(STANDARD),
  "anyk, shards in Standard-IA": onAws(STANDARD_IA),
  "anyk, shards in Glacier IR": onAws(GLACIER_IR),
  "anyk, on AWS, R2 and Tigris": acrossProviders,
};
const REPLICAS = {
  "replica in Standard": onAws(STANDARD),
  "replica in Glacier IR": onAws(STANDARD, GLACIER_IR),
};

const bytesOf = (all: readonly Stored[]) => all.reduce((sum, { bytes }) => sum + bytes, 0);
const bytesBetweenZones = (all: readonly Request[]) => bytesOf(all.filter(({ zone }) => zone !== HOME));

export const experiment = defineExperiment({
  summary: "What a TiB takes and costs in three regions, beside S3 replication to a second",
  flags: { stripes: countFlag("in the store that is scrubbed", 4000) },
  async run(report, { stripes }) {
    const counts: Row[] = [];
    const costs: Row[] = [];
    for (const [objects, sizeBytes] of Object.entries(SIZES)) {
      const { calls, write, stored, read, readAgain } = await usageOf(sizeBytes);
      const upkeep = await upkeepOf(sizeBytes, stripes);
      const perTib = (dollars: number) => Math.round((dollars * TIB) / sizeBytes);
      counts.push({
        objects,
        "stored / size": bytesOf(stored) / sizeBytes,
        "write PUTs": write.filter(({ kind }) => kind === "put").length,
        "write GETs": write.filter(({ kind }) => kind === "get").length,
        "read GETs": read.length,
        "read between zones / size": bytesBetweenZones(read) / sizeBytes,
        "the same, again": bytesBetweenZones(readAgain) / sizeBytes,
        "scrub requests": upkeep.scrub.length / upkeep.objects,
      });
      for (const [store, tariff] of Object.entries(LAYOUTS)) {
        costs.push({
          objects,
          store,
          "keep a month": perTib(monthOf(tariff, stored)),
          "scrub a month": perTib((SCRUBS_A_MONTH * priceOf(tariff, upkeep.scrub)) / upkeep.objects),
          "write once": perTib(calls.write * CALL + priceOf(tariff, write)),
          "read once": perTib(calls.read * CALL + priceOf(tariff, read)),
        });
      }
      const original = { zone: HOME, isShard: true, bytes: sizeBytes };
      const copies = [original, { ...original, zone: "near" }];
      for (const [store, tariff] of Object.entries(REPLICAS)) {
        costs.push({
          objects,
          store,
          "keep a month": perTib(monthOf(tariff, copies)),
          "write once": perTib(
            priceOf(
              tariff,
              copies.map((copy) => ({ ...copy, kind: "put" })),
            ),
          ),
          "read once": perTib(priceOf(tariff, [{ ...original, kind: "get" }])),
        });
      }
    }
    report.table("usage", "One object in b:6, counted at the buckets", counts);
    report.table("dollars", "Dollars for 1 TiB", costs);
  },
});
