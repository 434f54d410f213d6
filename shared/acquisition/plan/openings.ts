/** The sets of cells that a read may ask for first. Each avoids the buckets that are down, if it can. */
import { type Cell, cellsOfColumn, columnOf, rowOf, upTo } from "../../coding/code.ts";
import { solve } from "../../coding/solver.ts";
import { at } from "../../errors.ts";
import { cover, shortestPrefix } from "../cover.ts";
import { quantileMs } from "../model/service-time.ts";
import { runsOf } from "../runs.ts";
import type { Scheme } from "../schemes.ts";
import type { Run } from "../source.ts";
import { isSmallRange, type Situation } from "./situation.ts";

export interface Opening {
  /** A fixed scheme's name, `hedged`, `shares`, `near`, `twice`, `k+1` and so on, or `chosen` for a caller's own cells. */
  readonly name: string;
  readonly cells: readonly Cell[];
  /** Each of them is asked for by two requests at once. */
  readonly isTwice?: boolean;
  /** Only shards that have arrived whole count, as in Xu's scheme 3. */
  readonly wholeShards?: boolean;
  /** Cells that come later than the model expects are replaced. */
  readonly hedged?: boolean;
}

/** `auto` opens no race with more requests than this. */
const MAX_RACE_WIDTH = 64;

export const cellCountOf = ({ cells, isTwice }: Opening): number => cells.length * (isTwice ? 2 : 1);

export function runsOfOpening({ code, whole }: Situation, { cells, isTwice }: Opening): Run[] {
  const runs = runsOf(code, cells, whole);
  return isTwice ? [...runs, ...runs] : runs;
}

export function fixedOpening(scheme: Exclude<Scheme, "auto">, situation: Situation): Opening {
  if (scheme === "data" || isSmallRange(situation)) return { name: "data", cells: wantedCells(situation) };
  const columns = fastestColumns(situation);
  const k = leastShards(situation, columns);
  if (k === undefined) return { name: "data", cells: situation.want };
  const cells = shardsOf(situation, scheme === "any-k" ? columns.slice(0, k) : columns);
  return { name: scheme, cells, wholeShards: scheme !== "progressive" };
}

/** What `auto` chooses among. The first asks for the wanted cells themselves. */
export function candidateOpenings(situation: Situation): Opening[] {
  const openings: Opening[] = [{ name: "hedged", cells: wantedCells(situation) }];
  const shares = new Set(situation.pools).size > 1 && unequalShares(situation);
  if (shares) openings.push({ name: "shares", cells: shares });

  const columns = isSmallRange(situation) ? [] : fastestColumns(situation);
  const k = leastShards(situation, columns);
  for (const count of new Set(k === undefined ? [] : [k, k + 1, k + 2, columns.length])) {
    if (count > Math.min(columns.length, MAX_RACE_WIDTH)) continue;
    const spare = count - (k ?? 0);
    const name = spare === 0 ? "any-k" : count === columns.length ? "progressive" : `k+${spare}`;
    openings.push({ name, cells: shardsOf(situation, columns.slice(0, count)) });
  }
  const near = nearOpening(situation);
  if (near) openings.push(near);
  if (near && k !== undefined && 2 * k <= MAX_RACE_WIDTH) {
    // The far zone's shards come too late to make up for a straggler. A second request to its own bucket does not.
    const cells = shardsOf(situation, columns.slice(0, k));
    openings.push({ name: "twice", cells, isTwice: true });
  }
  return openings.map((opening) => ({ ...opening, hedged: true }));
}

/** As few cells as may be from other zones. Undefined unless the stripe lies both in the reader's and in others. */
export function nearOpening(situation: Situation): Opening | undefined {
  const { code, want, remote } = situation;
  if (!remote?.includes(true) || !remote.includes(false)) return undefined;
  const columns = fastestColumns(situation);
  const tiers = [false, true].map((isRemote) => columns.filter((column) => remote[column] === isRemote));
  const k = isSmallRange(situation) ? undefined : leastShards(situation, tiers.flat());
  const cells = k
    ? shardsOf(situation, tiers.flat().slice(0, k))
    : cover(
        code,
        [],
        want,
        tiers.map((tier) => shardsOf(situation, tier)),
      );
  return cells && { name: "near", cells, hedged: true };
}

/** The columns that are up, the fastest first. Among equals, those with the most wanted cells go first. */
export function fastestColumns({ code, want, pools, down, cellBytes }: Situation): number[] {
  const medianMs = pools.map(({ time }) => quantileMs(time, code.rows * cellBytes, 0.5));
  const wanted = new Uint16Array(code.columns);
  for (const column of want.map((cell) => columnOf(code, cell))) wanted[column] = at(wanted, column) + 1;
  return upTo(code.columns)
    .filter((column) => !down[column])
    .sort((a, b) => at(medianMs, a) - at(medianMs, b) || at(wanted, b) - at(wanted, a));
}

const shardsOf = ({ code }: Situation, columns: readonly number[]): Cell[] =>
  columns.flatMap((column) => cellsOfColumn(code, column));

/** How many of these columns, taken in order, give the wanted cells: k, for an MDS code. */
function leastShards(situation: Situation, columns: readonly number[]): number | undefined {
  const { code, want } = situation;
  const k = code.columns - code.tolerance;
  if (k * code.rows === code.data.length) return k <= columns.length ? k : undefined;
  const prefix = shortestPrefix(code, shardsOf(situation, columns), (cells) => !!solve(code, cells, want));
  return prefix && Math.ceil(prefix.length / code.rows);
}

function wantedCells(situation: Situation): readonly Cell[] {
  const { code, want, down } = situation;
  const reachable = want.filter((cell) => !down[columnOf(code, cell)]);
  if (reachable.length === want.length) return want;
  const extra = cover(code, reachable, want, [shardsOf(situation, fastestColumns(situation))]);
  return extra ? [...reachable, ...extra] : want;
}

/**
 * More cells from fast buckets and fewer from slow ones (Xu, section 6.2.2): cells are taken in the order
 * in which they are expected, until they suffice.
 */
function unequalShares(situation: Situation): Cell[] | undefined {
  const { code, want, pools, cellBytes, whole } = situation;
  const dueMs = (cell: Cell) => {
    const rows = whole ? rowOf(code, cell) + 1 : 1;
    return quantileMs(at(pools, columnOf(code, cell)).time, rows * cellBytes, 0.5);
  };
  const order = shardsOf(situation, fastestColumns(situation)).sort((a, b) => dueMs(a) - dueMs(b));
  const soonest = shortestPrefix(code, order, (cells) => !!solve(code, cells, want));
  if (!soonest) return undefined;
  const lastMs = dueMs(at(soonest, soonest.length - 1));
  return cover(code, [], want, [order.filter((cell) => dueMs(cell) <= lastMs)]);
}
