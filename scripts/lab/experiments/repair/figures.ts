import { dot, line, type PlotOptions, text } from "@observablehq/plot";
import type { Report } from "../harness/report.ts";

const MEASURES = [
  ["download", "download", "Download to rebuild one shard", "share of the object's size"],
  ["requests", "shard GETs", "Requests to rebuild one shard", "ranged GETs"],
  ["time", "ms", "Time to rebuild one shard", "ms"],
  ["price", "$/TB between regions", "Price to rebuild one shard of each object", "dollars a TB of objects"],
] as const;

type Cost = { code: string } & Record<(typeof MEASURES)[number][1] | "storage" | "survives", number>;
type Corner = { code: string } & Record<"α/M" | "β/M" | "measured α/M" | "measured β/M", number>;

export function drawCosts(report: Report, costs: readonly Cost[]): void {
  const fill = ({ survives }: Cost) => `survives ${survives} lost`;
  for (const [name, y, title, label] of MEASURES) {
    // Most codes store the same, so their labels take turns on the left and on the right.
    const ranked = costs.toSorted((a, b) => a.storage - b.storage || a[y] - b[y]);
    const [left, right] = [0, 1].map((side) => ranked.filter((_, rank) => rank % 2 === side));
    const plot: PlotOptions = {
      marginLeft: 50,
      x: { label: "storage, as a multiple of the data", inset: 90 },
      y: { label, zero: name !== "time", nice: true, grid: true, inset: 10 },
      marks: [
        dot(costs, { x: "storage", y, fill, r: 5 }),
        text(left, { x: "storage", y, text: "code", textAnchor: "end", dx: -8 }),
        text(right, { x: "storage", y, text: "code", textAnchor: "start", dx: 8 }),
      ],
    };
    report.figure(name, title, plot, { headline: name === "download" });
  }
}

/** The corners of the cut-set bound for n = 4 and k = d = 3. Exact repair cannot reach the middle one. */
const CUT_SET = [
  [1 / 3, 1 / 3],
  [2 / 5, 1 / 5],
  [1 / 2, 1 / 6],
];

export function drawTradeOff(report: Report, corners: readonly Corner[]): void {
  const measured = { x: "measured α/M", y: "measured β/M" };
  const plot: PlotOptions = {
    marginLeft: 50,
    x: { label: "storage cost α/M", domain: [0.3, 0.55] },
    y: { label: "repair cost β/M", domain: [0.14, 0.36], grid: true },
    marks: [
      line(CUT_SET, { stroke: () => "cut-set bound", strokeDasharray: "4 4" }),
      line(corners, { x: "α/M", y: "β/M", stroke: () => "layered codes, by Li" }),
      dot(corners, { ...measured, fill: () => "measured at the buckets", r: 5 }),
      text(corners, { ...measured, text: "code", textAnchor: "start", dx: 8, dy: -8 }),
    ],
  };
  report.figure("trade-off", "Li's Figure 1.1: storage against repair, on four buckets", plot, {
    headline: true,
  });
}
