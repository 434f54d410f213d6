import { SCHEMES } from "../../../shared/acquisition/schemes.ts";
import { AnykError } from "../../../shared/errors.ts";
import { systemRuntime } from "../../../shared/runtime.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag, listFlag, switchFlag, textFlag } from "./harness/flags.ts";
import type { Report } from "./harness/report.ts";
import { quantile } from "./harness/statistics.ts";
import type { Row } from "./harness/table.ts";
import { type Contest, hold, type Result, WARM_UP_READS } from "./latency/contest.ts";
import { withDeployment } from "./latency/deployment.ts";
import { endure, READS_AT_ONCE } from "./latency/endurance.ts";
import { reportContest, reportLosses } from "./latency/findings.ts";
import { loopbackSite } from "./latency/loopback-site.ts";
import { ownSite } from "./latency/own-site.ts";
import { PROFILE_NAMES, PROFILES, type ProfileName } from "./latency/profiles.ts";
import { openReader, READER_NAMES, type ReaderName } from "./latency/readers.ts";
import type { Site } from "./latency/site.ts";
import { SIZE_NAMES, type SizeName, withSpecimen } from "./latency/specimen.ts";
import { enduranceTargets, latencyTargets } from "./latency/targets.ts";
import { virtualSite } from "./latency/virtual-site.ts";

interface Settings {
  readonly parts: readonly ("times" | "endurance")[];
  readonly profiles: readonly ProfileName[];
  readonly sizes: readonly SizeName[];
  readonly readers: readonly ReaderName[];
  readonly reads: number;
  readonly enduranceReads: number;
  readonly parallel: number | undefined;
  readonly virtual: boolean;
  readonly config: string | undefined;
  readonly url: string | undefined;
}

type Seeded = Settings & { readonly seed: number };

/** More would make readers queue for the one thread that they share. */
const LOOPBACK_PARALLEL: Readonly<Record<SizeName, number>> = { "64KiB": 4, "1MiB": 4, "8MiB": 1 };

export const experiment = defineExperiment<Settings>({
  summary: "The time to read an object by each scheme, beside plain GETs of the same object",
  flags: {
    parts: listFlag("what to measure", ["times", "endurance"]),
    profiles: listFlag("the injected delays", PROFILE_NAMES),
    sizes: listFlag("the objects", SIZE_NAMES),
    readers: listFlag("who reads", READER_NAMES),
    reads: countFlag("by each reader, for each profile and size", 500),
    enduranceReads: countFlag("over which sockets and memory are watched", 10_000, 100),
    parallel: {
      ...countFlag("readers at work at once (default: 1, or on loopback 4 up to 1MiB)", 1),
      fallback: undefined,
    },
    virtual: switchFlag("use a virtual clock and no HTTP, so that computing takes no time"),
    config: textFlag("measure the buckets of this config, with no injected delays"),
    url: textFlag("measure this server or deployment; its token is ANYK_TOKEN"),
  },
  async run(report, settings) {
    const { virtual, config, url, parts } = settings;
    if ([virtual, config, url].filter(Boolean).length > 1)
      throw invalid("give at most one of --virtual, --config and --url");
    if ((config || url) && !parts.includes("times"))
      throw invalid("endurance needs injected faults: leave out --config and --url");
    report.paragraph(
      `Each reader makes ${WARM_UP_READS} reads that are not counted, and every read's bytes are checked.`,
    );
    const targets = url
      ? await measureDeployment(report, url, settings)
      : await measureBuckets(report, settings);
    if (targets.length > 0) report.table("targets", "Targets", targets);
  },
});

async function measureBuckets(report: Report, settings: Seeded): Promise<Row[]> {
  const { virtual, config, parts, profiles, sizes, reads, seed } = settings;
  const site = await (config ? ownSite(config) : virtual ? virtualSite(seed) : loopbackSite());
  const where = config ? "on real buckets" : virtual ? "on a virtual clock" : "over HTTP";
  if (!config) {
    report.paragraph(
      "Injected delays are independent, which real ones may not be: a delay that buckets share cannot be raced " +
        "away. The plain object is never in the slow or hanging bucket, and a new connection costs no TLS handshake.",
    );
  }
  try {
    const results: Result[] = [];
    for (const profile of !parts.includes("times") ? [] : config ? [undefined] : new Set(profiles)) {
      for (const size of new Set(sizes)) {
        const parallel = settings.parallel ?? (config || virtual ? 1 : LOOPBACK_PARALLEL[size]);
        const contest = { profile, size, reads, parallel, seed };
        const found = await site.run(() => time(site, contest, settings.readers));
        reportContest(report, found, where);
        results.push(...found);
      }
    }
    reportLosses(report, results);

    const targets = latencyTargets(results);
    for (const profile of parts.includes("endurance") && !config ? new Set(profiles) : []) {
      if (!PROFILES[profile].slowdown) continue;
      const checkpoints = await site.run(() => endure(site, profile, settings.enduranceReads, seed));
      report.table(
        `${profile}-endurance`,
        `1MiB by auto, ${READS_AT_ONCE} reads at once, ${where}`,
        checkpoints,
      );
      targets.push(...enduranceTargets(checkpoints));
    }
    return targets;
  } finally {
    site.close();
  }
}

function time(site: Site, contest: Contest, chosen: readonly ReaderName[]): Promise<Result[]> {
  return withSpecimen(site, contest.size, async (specimen) => {
    const plainMs: number[] = [];
    const task = {
      specimen,
      linkMBps: contest.profile && PROFILES[contest.profile].linkMBps,
      hedgeMs: () => (plainMs.length > 0 ? quantile(plainMs, 0.95) : 0),
    };
    const names = READER_NAMES.filter(
      (name) => chosen.includes(name) || (name === "plain" && chosen.includes("plain-hedged")),
    );
    const readers = await Promise.all(names.map((name) => openReader(site, name, task)));
    const onRead = (name: ReaderName, tookMs: number) => {
      if (name === "plain") plainMs.push(tookMs);
    };
    return hold(contest, { runtime: site.runtime, sizeBytes: specimen.bytes.length, onRead }, readers);
  });
}

async function measureDeployment(report: Report, url: string, settings: Seeded): Promise<Row[]> {
  const { sizes, readers, reads, parallel = 1, seed } = settings;
  const schemes = SCHEMES.filter((scheme) => readers.includes(scheme));
  if (schemes.length === 0) throw invalid(`with --url, --readers must name some of ${SCHEMES.join(", ")}`);
  report.paragraph("A deployment has no plain object to compare with.");
  const results: Result[] = [];
  for (const size of new Set(sizes)) {
    const contest = { profile: undefined, size, reads, parallel, seed };
    const found = await withDeployment(
      { url, token: process.env.ANYK_TOKEN },
      size,
      schemes,
      (readers, { bytes }) => hold(contest, { runtime: systemRuntime, sizeBytes: bytes.length }, readers),
    );
    reportContest(report, found, "through the API");
    results.push(...found);
  }
  return latencyTargets(results);
}

const invalid = (message: string) => new AnykError("invalid-request", message);
