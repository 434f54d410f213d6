import { kthOfEqual, meanOf } from "../../../../shared/acquisition/model/arrivals.ts";
import { triangular } from "../../../../shared/acquisition/model/triangular.ts";
import { progress } from "../harness/progress.ts";
import type { Report } from "../harness/report.ts";
import { mean, standardError } from "../harness/statistics.ts";
import { densityPlot } from "./density.ts";
import { kthOfN, readTimes } from "./read-path.ts";

const [A, B] = [1, 2];
const SERVERS = [1, 2, 3];

/** Figure 5.4(a): the first of n copies comes sooner as n grows. */
export async function firstArrival(report: Report, reads: number, seed: number): Promise<void> {
  const step = progress("Figure 5.4(a)", SERVERS.length);
  const series = [];
  for (const n of SERVERS) {
    const measured = await readTimes(kthOfN(n, 1, A, B), reads, seed);
    series.push({ name: `n = ${n}`, predicted: kthOfEqual(triangular(A, B), n, 1), measured });
    step();
  }
  report.heading("The first of n copies");
  report.figure("figure-5.4a", "Figure 5.4(a): T(n, 1) for servers of Tr[1, 2]", densityPlot(series, A, B));
  report.table(
    "figure-5.4a",
    "The mean of T(n, 1)",
    series.map(({ name, predicted, measured }) => ({
      servers: name,
      model: meanOf(predicted),
      "read path": mean(measured),
      "standard error": standardError(measured),
    })),
  );
}
