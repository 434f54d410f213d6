/** Section 4.5 of the thesis: the time of a vote among five modules on one Ethernet. */
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { assert } from "../../../../shared/errors.ts";
import { expectedTraffic, voteEcc, voteSendAll, voteSendPart } from "../../../../shared/voting/index.ts";
import { type Random, seededRandom } from "../harness/random.ts";
import type { Report } from "../harness/report.ts";
import { VirtualRuntime } from "../harness/virtual-runtime.ts";
import { election, type Medium, type Vote } from "./election.ts";

const MODULES = 5;
const ERROR_RATES = [0.01, 0.1];
const RESULT_KIB = [1, 10, 100];

const BYTES_PER_MS = 12_500;
const DATAGRAM_BYTES = 1472;
/** The headers of UDP, IP and Ethernet, with the preamble and the gap between frames. */
const FRAME_BYTES = 66;
/** The thesis gives no figure. */
const START_UP_MS = 0.3;

const ALGORITHMS: readonly { name: string; t?: number; vote: Vote }[] = [
  { name: "send-all", vote: voteSendAll },
  { name: "send-part", t: 0, vote: voteSendPart },
  {
    name: "ECC, EVENODD",
    t: 1,
    vote: (broadcast, result) => voteEcc(broadcast, result, 1, { code: "evenodd" }),
  },
  { name: "ECC, Reed-Solomon", t: 1, vote: (broadcast, result) => voteEcc(broadcast, result, 1) },
];

export async function timeVotes(report: Report, votes: number, seed: number): Promise<void> {
  await Promise.all([`evenodd:${MODULES}`, `rs:${MODULES},${MODULES - 2}`].map(loadCode));
  const random = seededRandom(`${seed} times`);
  const rows = [];
  for (const rate of ERROR_RATES) {
    for (const kib of RESULT_KIB) {
      const ballots = ballotsOf(votes, 1024 * kib, rate, random);
      let sendAllMs: number | undefined;
      for (const { name, t, vote } of ALGORITHMS) {
        const communicationMs = await meanCommunicationMs(vote, ballots);
        sendAllMs ??= communicationMs;
        rows.push({
          "error rate": rate,
          KiB: kib,
          algorithm: name,
          "C, ms": communicationMs,
          "T, ms": communicationMs + (await meanComputingMs(vote, ballots)),
          "C / send-all's": communicationMs / sendAllMs,
          "equation 4.11": t === undefined ? 1 : expectedTraffic(MODULES, rate, t),
        });
      }
    }
  }
  report.heading("The time of a vote");
  report.paragraph(
    `${MODULES} modules share a 100 Mbit/s Ethernet, modelled on a virtual clock: a round takes ${START_UP_MS} ms to ` +
      "start, and then its frames go one after another. C is that time. T adds the processor time of one " +
      "module, measured on this machine.",
  );
  report.table("times", "Figures 4.3 and 4.4: the mean time of a vote", rows);
}

/** For each vote, every module's result. A module that errs has one of its own. */
function ballotsOf(votes: number, resultBytes: number, errorRate: number, random: Random): Uint8Array[][] {
  const randomResult = () => new Uint8Array(resultBytes).map(() => random() * 256);
  const right = randomResult();
  const wrong = upTo(MODULES).map(randomResult);
  return upTo(votes).map(() => wrong.map((result) => (random() < errorRate ? result : right)));
}

async function meanCommunicationMs(vote: Vote, ballots: readonly Uint8Array[][]): Promise<number> {
  const runtime = new VirtualRuntime();
  const ethernet: Medium = (messages, arrive) => {
    const framed = messages.map(({ length }) => length + FRAME_BYTES * Math.ceil(length / DATAGRAM_BYTES));
    runtime.after(START_UP_MS + framed.reduce((sum, bytes) => sum + bytes) / BYTES_PER_MS, arrive);
  };
  for (const results of ballots) {
    const { outcomes } = await runtime.run(election(vote, results, ethernet));
    const truth = results.find((result) => 2 * results.filter((other) => other === result).length > MODULES);
    const isTrue = (outcome?: Uint8Array) =>
      truth && outcome ? Buffer.compare(truth, outcome) === 0 : truth === outcome;
    assert(outcomes.every(isTrue), "a module missed the majority");
  }
  return runtime.monotonicMs() / ballots.length;
}

/** The modules would compute side by side, and here they take turns. */
async function meanComputingMs(vote: Vote, ballots: readonly Uint8Array[][]): Promise<number> {
  const before = process.cpuUsage();
  for (const results of ballots) await election(vote, results);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / ballots.length / MODULES;
}
