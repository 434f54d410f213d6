import { type Cell, cellAt, columnOf, upTo } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import { NOISE_MS } from "../model/history.ts";
import { quantileMs } from "../model/service-time.ts";
import type { Plan } from "./planner.ts";
import { goesByZone, isSmallRange, type Situation } from "./situation.ts";

const SLOW_FACTOR = 3;

/** One cell of each column that the plan passes over because its bucket is down or slow. */
export function avoidedCells(situation: Situation, plan: Plan): Cell[] {
  const { code, want, pools, down, cellBytes } = situation;
  if (!down.includes(true) && pools.every((pool) => pool === pools[0])) return [];
  const medianMs = pools.map(({ time }) => quantileMs(time, cellBytes, 0.5));
  // `auto` may leave out a bucket that only had bad luck, and would never learn better without asking it.
  const slowMs = (plan.hedged ? 1 : SLOW_FACTOR) * Math.min(...medianMs) + NOISE_MS;
  const asked = new Set(plan.runs.map(({ column }) => column));
  const cells = isSmallRange(situation) ? want : upTo(code.columns).map((column) => cellAt(code, column, 0));
  const byColumn = new Map(cells.map((cell) => [columnOf(code, cell), cell]));
  return [...byColumn]
    .filter(([column]) => !asked.has(column))
    .filter(
      ([column]) =>
        down[column] || (plan.name !== "data" && !goesByZone(situation) && at(medianMs, column) > slowMs),
    )
    .map(([, cell]) => cell);
}
