/** The tables and plots of the timed reads. */
import * as Plot from "@observablehq/plot";
import { upTo } from "../../../../shared/coding/code.ts";
import type { Report } from "../harness/report.ts";
import { mean, quantile } from "../harness/statistics.ts";
import type { Result } from "./contest.ts";
import type { ReaderName } from "./readers.ts";

const CURVES: Partial<Record<ReaderName, string>> = {
  plain: "#57606a",
  "plain-hedged": "#d4a72c",
  "plain-ranged": "#cf222e",
  data: "#8250df",
  auto: "#0969da",
  "auto-uncached": "#54aeff",
};
const CURVE_POINTS = 80;
/** A curve stops where fewer reads than this lie beyond it. */
const LEAST_BEYOND = 3;

export function reportContest(report: Report, results: readonly Result[], where: string): void {
  const [first] = results;
  if (!first) return;
  const { profile, size, timesMs } = first;
  const name = `${profile ?? "reads"}-${size}`;
  const title = `${size}${profile ? `, profile ${profile}` : ""}: ${timesMs.length} reads each, ${where}`;
  const plain = results.find(({ reader }) => reader === "plain")?.timesMs;
  const rows = results.map(({ reader, timesMs, bytes, requests }) => ({
    reader,
    "mean ms": mean(timesMs),
    "p50 ms": quantile(timesMs, 0.5),
    "p99 ms": quantile(timesMs, 0.99),
    ...(plain && {
      "p50 / plain": quantile(timesMs, 0.5) / quantile(plain, 0.5),
      "p99 / plain": quantile(timesMs, 0.99) / quantile(plain, 0.99),
    }),
    "bytes asked / size": bytes,
    requests,
  }));
  report.table(name, title, rows);
  report.csv(
    `${name}-samples`,
    results.flatMap(({ reader, timesMs }) => timesMs.map((ms, read) => ({ reader, read, ms }))),
  );
  const headline = size === "1MiB" && (profile === "s3" || profile === "stalls");
  report.figure(name, title, tails(results.filter(({ reader }) => reader in CURVES)), { headline });
}

/** Time by percentile, on an axis that stretches the tail. */
function tails(results: readonly Result[]): Plot.PlotOptions {
  const points = results.flatMap(({ reader, timesMs }) =>
    upTo(CURVE_POINTS + 1).map((i) => {
      const oneIn = Math.max(2, timesMs.length / LEAST_BEYOND) ** (i / CURVE_POINTS);
      return { reader, oneIn, ms: quantile(timesMs, 1 - 1 / oneIn) };
    }),
  );
  const readers = results.map(({ reader }) => reader);
  return {
    height: 320,
    x: {
      type: "log",
      label: "percentile",
      grid: true,
      ticks: [2, 10, 20, 100, 200, 1000],
      tickFormat: (oneIn: number) => `p${100 - 100 / oneIn}`,
    },
    y: { zero: true, grid: true, label: "time to the last byte, ms" },
    color: { domain: readers, range: readers.map((reader) => CURVES[reader]) },
    marks: [Plot.line(points, { x: "oneIn", y: "ms", stroke: "reader", strokeWidth: 2 })],
  };
}

export function reportLosses(report: Report, results: readonly Result[]): void {
  const rows = results
    .filter(({ reader }) => reader === "auto")
    .flatMap(({ profile, size, timesMs }) => {
      const rivals = results.filter(
        (each) => each.profile === profile && each.size === size && each.reader.startsWith("plain"),
      );
      return [50, 99].flatMap((percentile) =>
        rivals.map((rival) => ({
          profile,
          size,
          at: `p${percentile}`,
          to: rival.reader,
          "auto / it": quantile(timesMs, percentile / 100) / quantile(rival.timesMs, percentile / 100),
        })),
      );
    })
    .filter((row) => row["auto / it"] > 1.05);
  if (rows.length > 0) report.table("losses", "Where auto loses to a plain read by more than 5%", rows);
}
