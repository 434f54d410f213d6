import { Acquirer } from "../../../shared/acquisition/acquirer.ts";
import { avoidedCells } from "../../../shared/acquisition/plan/avoided.ts";
import type { Source } from "../../../shared/acquisition/source.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { type Code, upTo } from "../../../shared/coding/code.ts";
import { cellBytesOf } from "../../../shared/coding/derive.ts";
import { solve } from "../../../shared/coding/solver.ts";
import { assert } from "../../../shared/errors.ts";
import { countFlag } from "../experiments/harness/flags.ts";
import { seededRandom } from "../experiments/harness/random.ts";
import { CONNECTION_MBPS, PROFILES } from "../experiments/latency/profiles.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import { callsPerSecond, mediansInTurn } from "./harness/timing.ts";

const CODES = ["b:6", "rs:6,4", "msr:6,4", "x:7", "rs:14,10"];
const OBJECT_BYTES = 2 ** 20;
const LESSONS = 100;
const TRIAL_MS = 100;

export const benchmark = defineBenchmark({
  summary: "The time that `auto` takes to plan a read of 1 MiB.",
  flags: { rounds: countFlag("turns that each trial takes; the median counts", 5) },
  async run(board, { rounds }) {
    const rows = [];
    for (const name of CODES) {
      const code = await loadCode(name);
      for (const slowdown of [1, 10]) {
        rows.push({
          code: name,
          buckets: slowdown > 1 ? "one slow" : "alike",
          ...(await measure(code, slowdown, rounds)),
        });
      }
    }
    board.table("Planning", rows);
    board.note(
      "`learning` adds a sample from each bucket for every plan, and so its share of new fits and plans.",
    );
    const slowest = Math.max(...rows.map((row) => row["warm µs"]));
    board.target("the slowest warm plan", slowest, { atMost: 100, unit: " µs" });
  },
});

async function measure(code: Code, slowdown: number, rounds: number) {
  const source: Source = {
    code,
    buckets: upTo(code.columns).map((column) => `bucket-${column}`),
    cellBytes: cellBytesOf(code, OBJECT_BYTES),
    whole: true,
    fetch: () => Promise.reject(new Error("planning fetches nothing")),
  };
  const acquirer = new Acquirer();
  const random = seededRandom(code.name);
  const bytes = code.rows * source.cellBytes;
  const learn = () => {
    for (const [column, bucket] of source.buckets.entries()) {
      const factor = column === 0 ? slowdown : 1;
      const transferMs = (factor * bytes) / (1000 * CONNECTION_MBPS);
      acquirer.model.record(bucket, { setupMs: factor * PROFILES.s3.firstByteMs(random), transferMs, bytes });
    }
  };
  const plan = () => {
    const situation = acquirer.situationOf(source, code.data);
    const chosen = acquirer.planner.plan("auto", situation);
    avoidedCells(situation, chosen);
    return chosen;
  };
  for (let i = 0; i < LESSONS; i++) learn();
  const startMs = performance.now();
  const first = plan();
  const firstMs = performance.now() - startMs;

  const microseconds = (work: () => unknown) => async () => 1e6 / (await callsPerSecond(work, TRIAL_MS));
  const learnAndPlan = () => {
    learn();
    plan();
  };
  const trials = new Map([
    ["warm", microseconds(plan)],
    ["learning", microseconds(learnAndPlan)],
  ]);
  const medians = await mediansInTurn(trials, rounds);
  assert(solve(code, plan().cells, code.data), `the plan for ${code.name} does not decode`);
  return {
    plan: first.name,
    "first ms": firstMs,
    "warm µs": medians.get("warm") ?? Number.NaN,
    "learning µs": medians.get("learning"),
  };
}
