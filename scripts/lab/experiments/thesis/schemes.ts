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
  /** The schemes that take as long with this code as with the B-Code. */
  readonly schemes: readonly Scheme[];
  /** Table 5.1, as printed. */
  readonly printed?: readonly number[];
}

const SYSTEMS: readonly System[] = [
  { n: 3, code: "b:6", schemes: SCHEMES, printed: [5.2195, 7.4089, 5.891] },
  { n: 6, code: "b:12", schemes: SCHEMES },
  { n: 7, code: "rs:14,12", schemes: ["any-k", "race"], printed: [7.3128, 8.4207, 7.2466] },
  { n: 10, code: "b:20", schemes: SCHEMES, printed: [7.8857, 8.6976, 7.6786] },
];

/** Table 5.1 and Figure 5.7: Xu's three schemes, and `progressive` beside them. */
export async function compareSchemes(report: Report, reads: number, seed: number): Promise<void> {
  report.heading("The read schemes");
  report.paragraph(
    "Each of 2n servers sends a whole shard in Tr[1, 10]. data, any-k and race are Xu's schemes 1, 2 and 3. " +
      "progressive has no formula: its model is a simulated reader that stops at the first cell that decodes. " +
      "anyk has no b:14, so at n = 7 the read path runs any-k and race on rs:14,12, as they take the same " +
      "time with any MDS code, and leaves out the two schemes that need data on every server.",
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
    const drawn = results.filter(({ predicted, measured }) => predicted ?? measured);
    report.figure(`figure-5.7-n${n}`, title, densityPlot(drawn, A, B), { headline: n === 3 });
    rows.push(...drawn.map(({ row }) => row));
  }
  report.table("table-5.1", "Table 5.1: the mean time of a read", rows);
}

async function resultOf({ n, code, schemes, printed }: System, scheme: Scheme, reads: number, seed: number) {
  const runs = schemes.includes(scheme);
  const measured = runs ? await readTimes({ code, scheme, a: A, b: B }, reads, seed) : undefined;
  const predicted = predictionOf(n, scheme);
  const simulated = runs && !predicted ? await idealTimes(code, 5 * reads, seed) : undefined;
  const model = predicted ? meanOf(predicted) : simulated && mean(simulated);
  const row = {
    servers: 2 * n,
    scheme,
    thesis: printed?.[SCHEMES.indexOf(scheme)]?.toFixed(4),
    model: model?.toFixed(predicted ? 4 : 2),
    "read path": measured && mean(measured),
    "standard error": measured && standardError(measured),
    code: measured && code,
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
