import { dot, frame, type PlotOptions } from "@observablehq/plot";
import type { Report } from "../harness/report.ts";

type Measure = "rounds" | "reads/s" | "p99 ms";
type Result = Record<"load" | "kind", string> & Record<Measure | "buckets" | "storage", number>;

export function drawAgainstStorage(report: Report, results: readonly Result[]): void {
  report.figure("rounds", "Rounds of a batch", plotOf(results, "rounds"));
  report.figure("throughput", "Reads a second, record reads counted", plotOf(results, "reads/s"), {
    headline: true,
  });
  report.figure("p99", "The 99th percentile of a batch's time", plotOf(results, "p99 ms"));
}

/** A panel for each load and size of store. A batch code's dot is larger, to show under a rival that ties. */
function plotOf(results: readonly Result[], y: Measure): PlotOptions {
  const r = ({ kind }: Result) => (kind === "batch code" ? 7 : 4);
  return {
    marginTop: 44,
    marginLeft: 50,
    marginRight: 84,
    x: { label: "storage, as a multiple of the data", ticks: 2, tickFormat: "~f", nice: true, inset: 12 },
    y: { zero: true, grid: true, ticks: 4, insetTop: 10 },
    r: { type: "identity" },
    fx: { label: null, domain: new Set(results.map(({ load }) => load)) },
    fy: { label: null, tickFormat: (count: number) => `${count} buckets` },
    color: { domain: new Set(results.map(({ kind }) => kind)) },
    marks: [
      frame({ strokeOpacity: 0.2 }),
      dot(results, { x: "storage", y, fx: "load", fy: "buckets", fill: "kind", r }),
    ],
  };
}
