import { dot, line, type PlotOptions, ruleY } from "@observablehq/plot";
import type { Distribution } from "../../../../shared/acquisition/model/triangular.ts";
import { upTo } from "../../../../shared/coding/code.ts";

const CURVE_POINTS = 90;
const BINS = 24;

export interface Series {
  readonly name: string;
  readonly predicted?: Distribution;
  /** Draws from a model that has no formula. */
  readonly simulated?: readonly number[];
  readonly measured?: readonly number[];
}

/** Each series' predicted density as a line, and the histogram of its measured times as dots. */
export function densityPlot(all: readonly Series[], low: number, high: number): PlotOptions {
  const curves = all.flatMap(({ name, predicted, simulated = [] }) =>
    predicted
      ? upTo(CURVE_POINTS + 1)
          .map((i) => low + ((high - low) * i) / CURVE_POINTS)
          .map((time) => ({ name, time, density: predicted.pdf(time) }))
      : histogram(simulated, low, high).map((bin) => ({ name, ...bin })),
  );
  const dots = all.flatMap(({ name, measured = [] }) =>
    histogram(measured, low, high).map((bin) => ({ name, ...bin })),
  );
  return {
    height: 320,
    x: { label: "time of a read", domain: [low, high] },
    y: { label: "density (lines: the model; dots: the read path)", grid: true },
    color: { domain: all.map(({ name }) => name) },
    marks: [
      ruleY([0]),
      line(curves, { x: "time", y: "density", stroke: "name", curve: "monotone-x" }),
      dot(dots, { x: "time", y: "density", fill: "name" }),
    ],
  };
}

function histogram(times: readonly number[], low: number, high: number) {
  const width = (high - low) / BINS;
  return upTo(BINS).flatMap((bin) => {
    const count = times.filter((time) => Math.floor((time - low) / width) === bin).length;
    return count > 0 ? [{ time: low + (bin + 0.5) * width, density: count / times.length / width }] : [];
  });
}
