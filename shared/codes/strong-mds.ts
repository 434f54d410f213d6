/**
 * The strong MDS property (Xu, "Highly Available Distributed Storage Systems", Definition 6.1): however many cells
 * each column is to send, if they add up to the data, some choice of that many decodes.
 *
 * Xu's Conjecture 6.1, that every MDS code has it, holds for linear codes. By Rado's theorem on independent
 * transversals, the cells exist if every set of c columns has a rank of at least the sum of its shares. In an MDS
 * code that rank is min(c, k) times the rows, which no such sum exceeds.
 */
import { allCells, type Cell, columnOf, type Description } from "../coding/code.ts";
import { divide, multiply } from "../coding/field.ts";
import { at } from "../errors.ts";
import { generatorOf } from "./properties.ts";

/**
 * Cells that determine the data, `shares[i]` of them in column i; undefined if there are none. It is matroid
 * intersection: each round adds a cell, after the shortest chain of exchanges that makes room for one.
 */
export function cellsForShares(code: Description, shares: readonly number[]): Cell[] | undefined {
  if (shares.reduce((sum, share) => sum + share, 0) !== code.data.length) return undefined;
  // Each cell in terms of a basis. `chosen` says which cell stands at each position that has one.
  const coordinates = generatorOf(code).map((weights) => Uint8Array.from(weights));
  const chosen = new Map<number, Cell>();

  function pivot(cell: Cell, position: number): void {
    const entering = Uint8Array.from(at(coordinates, cell));
    for (const vector of coordinates) {
      const factor = divide(at(vector, position), at(entering, position));
      for (const [i, weight] of entering.entries()) vector[i] = at(vector, i) ^ multiply(factor, weight);
      vector[position] = factor;
    }
    chosen.set(position, cell);
  }

  /** Cells and the positions that they are to take, the last first. The first in the list takes a free one. */
  function shortestChain(): [Cell, number][] | undefined {
    const taken = [...chosen.values()];
    const outside = allCells(code).filter((cell) => !taken.includes(cell));
    const hasRoom = (column: number) =>
      taken.filter((cell) => columnOf(code, cell) === column).length < (shares[column] ?? 0);
    const chains = new Map(
      outside.filter((cell) => hasRoom(columnOf(code, cell))).map((cell) => [cell, [] as [Cell, number][]]),
    );
    for (const [cell, before] of chains) {
      const positions = [...at(coordinates, cell).keys()].filter((i) => at(coordinates, cell)[i] !== 0);
      const free = positions.find((position) => !chosen.has(position));
      if (free !== undefined) return [[cell, free], ...before];
      for (const position of positions) {
        const column = columnOf(code, chosen.get(position) as Cell);
        for (const next of outside) {
          if (columnOf(code, next) === column && !chains.has(next))
            chains.set(next, [[cell, position], ...before]);
        }
      }
    }
    return undefined;
  }

  while (chosen.size < code.data.length) {
    const chain = shortestChain();
    if (!chain) return undefined;
    for (const [cell, position] of chain) pivot(cell, position);
  }
  return [...chosen.values()].sort((a, b) => a - b);
}
