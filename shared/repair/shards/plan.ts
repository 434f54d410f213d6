/** Chooses the cells to download for a repair. No I/O. */
import { LRUCache } from "lru-cache";
import { allCells, type Cell, type Code, cellsOfColumn, columnOf, rowOf, upTo } from "../../coding/code.ts";
import { solve } from "../../coding/solver.ts";
import { at } from "../../errors.ts";

/** A GET costs about as much as sending this many bytes to another provider, at S3's list prices. */
export const REQUEST_BYTES = 4096;

/** A byte from another zone is billed, and one from the same zone only takes time. */
const REMOTE_FACTOR = 10;
const BEAM_WIDTH = 32;
/** A larger code gets a narrower beam, so that a search stays within some tens of milliseconds. */
const BEAM_STEPS = 8_000_000;
const HALVES = 8;

export interface RepairPlan {
  /** The helper cells, in order. */
  readonly cells: readonly Cell[];
  /** One for each run of neighbouring cells in a column. */
  readonly requests: number;
}

export interface RepairTerms {
  readonly cellBytes: number;
  /** Further columns that cannot help. */
  readonly without?: readonly number[];
  /** The columns in other zones than the repairer's. */
  readonly remote?: readonly number[];
}

type IsHelper = (cell: Cell) => boolean;

const plans = new LRUCache<string, { plan?: RepairPlan }>({ max: 128 });

/** The cheapest way found to rebuild these columns; undefined if the others do not determine them. */
export function planRepair(
  code: Code,
  columns: readonly number[],
  terms: RepairTerms,
): RepairPlan | undefined {
  const question = [code.name, columns, terms.without, terms.remote, terms.cellBytes].join(" ");
  const answer = plans.get(question) ?? { plan: cheapest(code, columns, terms) };
  plans.set(question, answer);
  return answer.plan;
}

function cheapest(code: Code, columns: readonly number[], terms: RepairTerms) {
  const { cellBytes, without = [], remote = [] } = terms;
  const helpers = upTo(code.columns).filter(
    (column) => !columns.includes(column) && !without.includes(column),
  );
  helpers.sort((a, b) => Number(remote.includes(a)) - Number(remote.includes(b)));
  const isHelper = (cell: Cell) => helpers.includes(columnOf(code, cell));
  const cellsOf = (some: readonly number[]) => some.flatMap((column) => cellsOfColumn(code, column));
  const want = cellsOf(columns);
  const [only] = columns.length === 1 ? columns : [];
  const named = only === undefined ? [] : (code.repairSets?.(only) ?? []);

  const candidates = [
    ...named.filter((cells) => cells.every(isHelper)),
    ...mixesOfChecks(code, want, isHelper),
    solve(code, cellsOf(helpers.slice(0, code.columns - code.tolerance)), want)?.inputs,
    solve(code, allCells(code).filter(isHelper), want)?.inputs,
    code.data.every(isHelper) ? code.data : undefined,
  ];
  const weightOf = (cell: Cell) => (remote.includes(columnOf(code, cell)) ? REMOTE_FACTOR : 1);
  const cost = ({ cells, requests }: RepairPlan) =>
    cells.reduce((sum, cell) => sum + weightOf(cell) * cellBytes, requests * REQUEST_BYTES);
  return candidates
    .flatMap((cells) => (cells ? [inRuns(code, cells, cellBytes)] : []))
    .sort((a, b) => cost(a) - cost(b))[0];
}

/**
 * Each lost cell follows from any check whose other cells are at hand, and checks that overlap share their
 * downloads: that is how the B-Code gets by with three quarters. A beam search looks for the most overlap.
 */
function mixesOfChecks(code: Code, want: readonly Cell[], isHelper: IsHelper): Cell[][] {
  const ways = waysToRebuild(code, want, isHelper);
  if (ways.some((ofCell) => ofCell.length === 0)) return [];
  const cellCount = code.columns * code.rows;
  const stepsForEachMix = ways.flat().reduce((sum, way) => sum + way.length, 0) + want.length * cellCount;
  const width = Math.max(1, Math.min(BEAM_WIDTH, Math.floor(BEAM_STEPS / stepsForEachMix)));

  let mixes = [{ size: 0, has: new Uint8Array(cellCount) }];
  for (const ofCell of ways) {
    mixes = mixes
      .flatMap(({ size, has }) =>
        ofCell.map((way) => ({ has, way, size: way.reduce((sum, cell) => sum + Number(!has[cell]), size) })),
      )
      .sort((a, b) => a.size - b.size)
      .slice(0, width)
      .map(({ size, has, way }) => {
        const more = has.slice();
        for (const cell of way) more[cell] = 1;
        return { size, has: more };
      });
  }
  return [...mixes.map(({ has }) => allCells(code).filter((cell) => has[cell])), ...inHalves(ways)];
}

/**
 * The first way for one half of the rows, all neighbours, and the last way for the others. Diagonals through
 * neighbouring rows stay neighbours, so this leaves long runs where a scattered mix would take many requests.
 */
function inHalves(ways: readonly (readonly Cell[][])[]): Cell[][] {
  const rows = ways.length;
  const starts = new Set(upTo(HALVES).map((i) => Math.floor((i * rows) / HALVES)));
  return [...starts].map((start) => [
    ...new Set(
      ways.flatMap((ofCell, row) => at(ofCell, (start + row) % rows < rows / 2 ? 0 : ofCell.length - 1)),
    ),
  ]);
}

/** For each wanted cell, the other cells of each check that has it and otherwise only helpers. */
function waysToRebuild(code: Code, want: readonly Cell[], isHelper: IsHelper): Cell[][][] {
  const ways = new Map(want.map((cell) => [cell, [] as Cell[][]]));
  for (const check of code.checks) {
    const cells = check.flatMap(([cell, weight]) => (weight === 0 ? [] : [cell]));
    const [lost, ...others] = cells.filter((cell) => !isHelper(cell));
    if (lost !== undefined && others.length === 0) ways.get(lost)?.push(cells.filter(isHelper));
  }
  return [...ways.values()];
}

/** Joins cells into runs, and reads through a gap that costs less than another request. */
function inRuns(code: Code, chosen: readonly Cell[], cellBytes: number): RepairPlan {
  const cells: Cell[] = [];
  let requests = 0;
  for (const cell of chosen.toSorted((a, b) => a - b)) {
    const gap = cell - (cells.at(-1) ?? Number.NEGATIVE_INFINITY) - 1;
    if (gap < rowOf(code, cell) && gap * cellBytes < REQUEST_BYTES) {
      cells.push(...upTo(gap).map((i) => cell - gap + i));
    } else requests++;
    cells.push(cell);
  }
  return { cells, requests };
}
