import { kthOfEqual, meanOf } from "../../../../shared/acquisition/model/arrivals.ts";
import { triangular } from "../../../../shared/acquisition/model/triangular.ts";
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { progress } from "../harness/progress.ts";
import { seededRandom } from "../harness/random.ts";
import type { Report } from "../harness/report.ts";
import { mean, standardError } from "../harness/statistics.ts";
import { densityPlot } from "./density.ts";
import { progressiveTime } from "./ideal-reader.ts";
import { readTimes } from "./read-path.ts";

const [A, B] = [1, 10];
const SCHEMES = ["data", "any-k", "race", "progressive"] as const;
type Scheme = (typeof SCHEMES)[number];

interface System {
  /** The system has 2n servers. */
  readonly n: number;
  readonly code: string;
  /** Table 5.1, as printed. */
  readonly printed?: readonly number[];
}

const SYSTEMS: readonly System[] = [
  { n: 3, code: "b:6", printed: [5.2195, 7.4089, 5.891] },
  { n: 6, code: "b:12" },
  { n: 7, code: "b:14", printed: [7.3128, 8.4207, 7.2466] },
  { n: 10, code: "b:20", printed: [7.8857, 8.6976, 7.6786] },
];

/** Table 5.1 and Figure 5.7: Xu's three schemes, and `progressive` beside them. */
export async function compareSchemes(report: Report, reads: number, seed: number): Promise<void> {
  report.heading("The read schemes");
  report.paragraph(
    "Each of 2n servers sends a whole shard in Tr[1, 10]. data, any-k and race are Xu's schemes 1, 2 and 3. " +
      "progressive has no formula: its model is a simulated reader that stops at the first cell that decodes.",
  );
  const step = progress("Table 5.1", SYSTEMS.length * SCHEMES.length);
  const rows = [];
  for (const system of SYSTEMS) {
    const results = [];
    for (const scheme of SCHEMES) {
      results.push(await resultOf(system, scheme, reads, seed));
      step();
    }
    const { n } = system;
    const title = `${system.printed ? "Figure 5.7" : "As Figure 5.7"}: the schemes on ${2 * n} servers of Tr[1, 10]`;
    report.figure(`figure-5.7-n${n}`, title, densityPlot(results, A, B), { headline: n === 3 });
    rows.push(...results.map(({ row }) => row));
  }
  report.table("table-5.1", "Table 5.1: the mean time of a read", rows);
}

async function resultOf({ n, code, printed }: System, scheme: Scheme, reads: number, seed: number) {
  const measured = await readTimes({ code, scheme, a: A, b: B }, reads, seed);
  const predicted = predictionOf(n, scheme);
  const simulated = predicted ? undefined : await idealTimes(code, 5 * reads, seed);
  const model = predicted ? meanOf(predicted) : simulated && mean(simulated);
  const row = {
    servers: 2 * n,
    scheme,
    thesis: printed?.[SCHEMES.indexOf(scheme)]?.toFixed(4),
    model: model?.toFixed(predicted ? 4 : 2),
    "read path": mean(measured),
    "standard error": standardError(measured),
    code,
  };
  return { name: scheme, predicted, simulated, measured, row };
}

/** Section 5.4.2. */
function predictionOf(n: number, scheme: Scheme) {
  const dataShare = (n - 1) / n;
  return {
    data: kthOfEqual(triangular(A * dataShare, B * dataShare), 2 * n, 2 * n),
    "any-k": kthOfEqual(triangular(A, B), 2 * n - 2, 2 * n - 2),
    race: kthOfEqual(triangular(A, B), 2 * n, 2 * n - 2),
    progressive: undefined,
  }[scheme];
}

async function idealTimes(name: string, draws: number, seed: number): Promise<number[]> {
  const code = await loadCode(name);
  const random = seededRandom(`${seed} ideal ${name}`);
  return upTo(draws).map(() => progressiveTime(code, A, B, random));
}
