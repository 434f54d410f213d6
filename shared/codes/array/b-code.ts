/**
 * The B-Code (Xu, "Highly Available Distributed Storage Systems", chapter 3).
 *
 * Data cells are the edges of a complete graph, and each vertex's parity is the XOR of its edges.
 * Column i holds the edges labelled i, then the parity of vertex i. An odd length adds a column of
 * edges alone; an even length takes those edges as zero.
 */
import { type Cell, cellAt, upTo, xorCheck } from "../../coding/code.ts";
import type { Family } from "../family.ts";
import { labelledEdges, lengthProblem } from "./factorization.ts";

export const family: Family = {
  parameters: ["n"],
  summary: "B-Code: XOR only, survives any two of n buckets, data on every bucket (Xu, chapter 3)",
  examples: [[6], [4], [5], [7], [8], [9], [10], [11], [12], [13], [14], [15]],
  problem: lengthProblem,
  describe(length) {
    const shape = { columns: length, rows: Math.floor(length / 2) };
    const edges = labelledEdges(length)
      .slice(0, length)
      .flatMap((column, label) => column.map((ends, row) => ({ ends, cell: cellAt(shape, label, row) })));
    const incident = (vertex: number): Cell[] =>
      edges.filter(({ ends }) => ends.includes(vertex)).map(({ cell }) => cell);
    return {
      ...shape,
      data: edges.map(({ cell }) => cell),
      checks: upTo(2 * shape.rows).map((v) => xorCheck([cellAt(shape, v, shape.rows - 1), ...incident(v)])),
      tolerance: 2,
    };
  },
};
