/** The figures that `anyk codes` gives for a code. */
import { type Bound, boundsOf } from "../../shared/codes/batch/bounds.ts";
import { fewestColumns, statementOf } from "../../shared/codes/batch/guarantee.ts";
import { propertiesOf } from "../../shared/codes/properties.ts";
import { type Code, upTo } from "../../shared/coding/code.ts";
import { cellBytesOf } from "../../shared/coding/derive.ts";
import { assert, at } from "../../shared/errors.ts";
import { planRepair } from "../../shared/repair/shards/plan.ts";
import { stripeBytesFor } from "../../shared/store/format/stripes.ts";
import { dataRowsOf } from "./code-picture.ts";
import { table } from "./terminal.ts";

/** Beyond this, planning takes long enough that only the first and the last shard are shown. */
const MAX_CELLS_PLANNED_IN_FULL = 1024;

type Repair = ReturnType<typeof repairOf>;
type Facts = ReturnType<typeof factsOf>;

export function factsOf(code: Code) {
  const { name, columns, rows, data } = code;
  const shards = columns * rows <= MAX_CELLS_PLANNED_IN_FULL ? upTo(columns) : [0, columns - 1];
  return {
    code: name,
    columns,
    rows,
    dataCells: data.length,
    dataRows: dataRowsOf(code),
    ...propertiesOf(code),
    batch: code.batch && {
      ...code.batch.guarantee,
      fewestColumns: fewestColumns(code),
      bounds: boundsOf(code),
    },
    repairs: shards.map((shard) => repairOf(code, shard)),
  };
}

/** What the repair planner downloads to rebuild one shard of a full stripe. */
function repairOf(code: Code, shard: number) {
  const plan = planRepair(code, [shard], { cellBytes: cellBytesOf(code, stripeBytesFor(code)) });
  assert(plan, "every code survives one lost shard");
  return {
    shard,
    cells: plan.cells.length,
    share: plan.cells.length / code.data.length,
    requests: plan.requests,
  };
}

export function factLines(facts: Facts): string[] {
  const { columns, rows, dataCells, overhead, tolerance, mds, xorOnly, updateCost, repairs } = facts;
  return table([
    [
      "stripe",
      `${columns} shards of ${counted(rows, "cell")}; ${dataCells} of the ${columns * rows} for data`,
    ],
    [
      "storage",
      `${rounded(overhead, 2)}x the object${mds ? ", the least possible for these losses (MDS)" : ""}`,
    ],
    ["survives", `the loss of any ${tolerance} of the ${columns} shards`],
    ["voters", `${2 * tolerance + 1}, for an object's record to survive as many lost buckets`],
    ...batchLines(facts),
    ...repairLines(repairs).map((line, i) => [i === 0 ? "repair" : "", line]),
    ["update", `a data cell is in ${counted(rounded(updateCost, 2), "parity cell")}, on average`],
    ["arithmetic", xorOnly ? "XOR only" : "GF(2^8)"],
  ]);
}

function batchLines({ batch }: Facts): string[][] {
  if (!batch) return [];
  return [
    ["batch", `${statementOf(batch)} in one round, each from at most ${counted(batch.setSize, "cell")}`],
    ...batch.bounds.map((bound, i) => [i === 0 ? "bounds" : "", boundLine(bound)]),
  ];
}

function boundLine({ source, of, actual, atLeast, atMost }: Bound): string {
  const limit = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  return `${limit} ${of}, and it has ${actual === (atLeast ?? atMost) ? "just " : ""}${actual} (${source})`;
}

/** One line if all shards cost the same, and otherwise the cheapest and the dearest. */
function repairLines(repairs: readonly Repair[]): string[] {
  const cost = ({ cells, share, requests }: Repair) =>
    `${rounded(share, 3)}x the object: ${counted(cells, "cell")} in ${counted(requests, "request")}`;
  const [cheapest, dearest] = extremes(repairs);
  if (cost(cheapest) === cost(dearest)) return [cost(cheapest)];
  return [cheapest, dearest].map((repair) => `${cost(repair)}, for shard ${repair.shard}`);
}

function extremes(repairs: readonly Repair[]): [Repair, Repair] {
  const sorted = repairs.toSorted((a, b) => a.cells - b.cells || a.requests - b.requests);
  return [at(sorted, 0), at(sorted, sorted.length - 1)];
}

/** A line for each code. */
export function figuresTable(codes: readonly Facts[]): string[] {
  const figures = ({ code, columns, tolerance, overhead, repairs, updateCost, batch }: Facts) => {
    const shares = new Set(extremes(repairs).map(({ share }) => rounded(share, 3)));
    return [
      code,
      columns,
      tolerance,
      `${rounded(overhead, 2)}x`,
      `${[...shares].join("-")}x`,
      rounded(updateCost, 2),
      ...(batch ? [statementOf(batch), batch.fewestColumns ? columns - batch.fewestColumns : "-"] : []),
    ];
  };
  return table([
    [
      "code",
      "buckets",
      "survives",
      "storage",
      "repair",
      "update",
      ...(codes[0]?.batch ? ["one round", "above bound"] : []),
    ],
    ...codes.map((facts) => figures(facts).map(String)),
  ]);
}

const rounded = (value: number, places: number) => Number(value.toFixed(places));
const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;
