import * as Plot from "@observablehq/plot";
import { upTo } from "../../../shared/coding/code.ts";
import { assert } from "../../../shared/errors.ts";
import { bestCorrection, expectedTraffic, voteEcc, voteSendAll } from "../../../shared/voting/index.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag } from "./harness/flags.ts";
import { progress } from "./harness/progress.ts";
import { type Random, seededRandom } from "./harness/random.ts";
import { mean, standardError } from "./harness/statistics.ts";
import { election } from "./voting/election.ts";
import { timeVotes } from "./voting/times.ts";

const ERROR_RATES = [0.001, 0.01, 0.03, 0.1, 0.2, 0.3];

interface Settings {
  readonly modules: number;
  readonly resultBytes: number;
  readonly votes: number;
}

export const experiment = defineExperiment<Settings>({
  summary: "The traffic and the time of majority voting, beside Xu's equation 4.11",
  flags: {
    modules: countFlag("how many modules vote, at most 64", 7),
    resultBytes: countFlag("the length of a result", 4200),
    votes: countFlag("votes held for each error rate and t", 500, 2),
  },
  async run(report, settings) {
    const { modules, resultBytes, votes, seed } = settings;
    const best = ERROR_RATES.map((rate) => bestCorrection(modules, rate));
    const corrections = upTo(Math.min(Math.max(...best) + 2, Math.ceil(modules / 2)));
    const random = seededRandom(seed);
    const step = progress("voting", ERROR_RATES.length * corrections.length);
    const rows = [];
    for (const [i, rate] of ERROR_RATES.entries()) {
      for (const t of corrections) {
        const measured = await measure(settings, rate, t, random);
        const expected = expectedTraffic(modules, rate, t);
        rows.push({
          "error rate": rate,
          t,
          "equation 4.11": expected,
          ...measured,
          best: t === best[i] ? "yes" : "",
        });
        step();
      }
    }
    report.paragraph(
      `${modules} modules vote ${votes} times on results of ${resultBytes} bytes. A wrong result is random bytes. ` +
        "Traffic is a share of what send-all sends for the same results, and t = 0 is send-part.",
    );
    report.table("traffic", "Traffic as a share of send-all's", rows);
    const axes = { x: "error rate", stroke: ({ t }: { t: number }) => `t = ${t}` };
    report.figure(
      "traffic",
      `Voting among ${modules} modules: measured (dots) and equation 4.11 (lines)`,
      {
        x: { type: "log", label: "chance that a result is wrong" },
        y: { domain: [0, 1.05], grid: true, label: "traffic, as a share of send-all's" },
        marks: [Plot.line(rows, { ...axes, y: "equation 4.11" }), Plot.dot(rows, { ...axes, y: "measured" })],
      },
      { headline: true },
    );
    await timeVotes(report, votes, seed);
  },
});

/** Holds each vote twice, and makes sure that ECC voting ends as send-all does. */
async function measure(
  { modules, resultBytes, votes }: Settings,
  errorRate: number,
  t: number,
  random: Random,
) {
  const randomResult = () => new Uint8Array(resultBytes).map(() => random() * 256);
  const right = randomResult();
  const hex = (outcome?: Uint8Array) => outcome && Buffer.from(outcome).toString("hex");
  const shares: number[] = [];
  const rounds: number[] = [];
  for (let vote = 0; vote < votes; vote++) {
    const results = upTo(modules).map(() => (random() < errorRate ? randomResult() : right));
    const all = await election(voteSendAll, results);
    const ecc = await election((broadcast, result) => voteEcc(broadcast, result, t), results);
    assert(new Set([...all.outcomes, ...ecc.outcomes].map(hex)).size === 1, "the modules disagree");
    shares.push(ecc.sentBytes / all.sentBytes);
    rounds.push(ecc.rounds);
  }
  const error = Number(standardError(shares).toFixed(4));
  return { measured: mean(shares), "standard error": error, rounds: mean(rounds) };
}
