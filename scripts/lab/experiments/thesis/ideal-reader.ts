import { triangularQuantile } from "../../../../shared/acquisition/model/triangular.ts";
import { cellsOfColumn, type Description, upTo } from "../../../../shared/coding/code.ts";
import { solve } from "../../../../shared/coding/solver.ts";
import { at } from "../../../../shared/errors.ts";
import type { Random } from "../harness/random.ts";

/**
 * One draw of the moment when the cells that have arrived first determine the data, if each server sends
 * its shard in Tr[a, b]. It stands in for a formula, which `progressive` lacks, and shares no code with the race.
 */
export function progressiveTime(code: Description, a: number, b: number, random: Random): number {
  const arrivals = upTo(code.columns)
    .flatMap((column) => {
      const cellTime = triangularQuantile(a, b, random()) / code.rows;
      return cellsOfColumn(code, column).map((cell, row) => ({ cell, time: (row + 1) * cellTime }));
    })
    .sort((x, y) => x.time - y.time);
  const cells = arrivals.map(({ cell }) => cell);
  let count = code.data.length;
  while (!solve(code, cells.slice(0, count), code.data)) count++;
  return at(arrivals, count - 1).time;
}
