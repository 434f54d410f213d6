import { dot, line, type PlotOptions, ruleX } from "@observablehq/plot";
import { bestK, meanTimesByK } from "../../../../shared/acquisition/model/design.ts";
import { at } from "../../../../shared/errors.ts";
import { progress } from "../harness/progress.ts";
import type { Report } from "../harness/report.ts";
import { mean, standardError } from "../harness/statistics.ts";
import { kthOfN, readTimes } from "./read-path.ts";

const [A, B] = [1, 5];
/** Each number of servers, with the best k that the thesis gives for it. */
const PRINTED = new Map([
  [10, 10],
  [20, 19],
  [40, 37],
]);

/** The read path runs for so many of the largest k. */
const SHOWN = 10;

type Point = { n: number; k: number; model: number; "read path"?: number; "standard error"?: number };

/** Figure 5.5: a larger k shrinks each shard, and leaves fewer servers to spare. */
export async function bestKOfN(report: Report, reads: number, seed: number): Promise<void> {
  report.heading("The best k for n servers");
  report.paragraph(
    "One server would send the whole object in Tr[1, 5]. The read path races rs:n,k. Near the best k " +
      "the means differ by less than the standard error of a short run.",
  );
  const points: Point[] = [];
  const rows = [];
  for (const [n, printed] of PRINTED) {
    const ofN = await pointsOf(n, reads, seed);
    const best = at(ofN, bestK(ofN.map(({ model }) => model)) - 1);
    const shown = ofN.slice(-SHOWN);
    report.figure(`figure-5.5-n${n}`, `Figure 5.5: E[T(${n}, k)], least at k = ${best.k}`, plotOf(shown), {
      headline: n === 20,
    });
    const { k, n: _, ...means } = best;
    rows.push({ n, "best k, thesis": printed, "best k, model": k, ...means });
    points.push(...ofN);
  }
  report.table("best-k", "The best k, and the mean time with it", rows);
  report.csv("figure-5.5", points);
}

async function pointsOf(n: number, reads: number, seed: number): Promise<Point[]> {
  const points: Point[] = meanTimesByK(n, A, B).map((model, i) => ({ n, k: i + 1, model }));
  const step = progress(`Figure 5.5, n = ${n}`, Math.min(n, SHOWN));
  for (const point of points.slice(-SHOWN)) {
    const times = await readTimes(kthOfN(n, point.k, A / point.k, B / point.k), reads, seed);
    point["read path"] = mean(times);
    point["standard error"] = standardError(times);
    step();
  }
  return points;
}

function plotOf(points: readonly Point[]): PlotOptions {
  const measured = points.flatMap(({ k, "read path": time, "standard error": error = 0 }) =>
    time === undefined ? [] : [{ k, time, low: time - 2 * error, high: time + 2 * error }],
  );
  const readPath = () => "read path, ± 2 standard errors";
  return {
    height: 300,
    marginLeft: 50,
    x: { label: "k", ticks: points.map(({ k }) => k), tickFormat: "d", inset: 10 },
    y: { label: "mean time of a read", grid: true, nice: true },
    marks: [
      line(points, { x: "k", y: "model", stroke: () => "model" }),
      ruleX(measured, { x: "k", y1: "low", y2: "high", stroke: readPath }),
      dot(measured, { x: "k", y: "time", fill: readPath }),
    ],
  };
}
