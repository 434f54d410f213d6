/**
 * The binary code with n = 7, k = 5 and v = 5 (Li, Example 37): three copies of a layered code, and six parities
 * in each column.
 *
 * In each layer, a member's pre-parity sums one cell of each of the next three. A column's 15 layers are named by
 * the pairs of other columns that they leave out, and stand on the edges of a pentagonal prism. Its parities sum
 * the pre-parities around the five sides and one end, which gives back those of the six pairs among any four.
 */
import { upTo, type Variable, xorCheck } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import type { Family } from "../family.ts";
import { Draft } from "./draft.ts";
import { maskOf, subsets } from "./subsets.ts";

const [N, V, COPIES] = [7, 5, 3];

const spoke = (j: number) => [j % 5, 5];
const outer = (j: number) => [(j + 2) % 5, (j + 3) % 5];
const inner = (j: number) => [(j + 4) % 5, (j + 1) % 5];
const FACES = [...upTo(5).map((j) => [spoke(j), outer(j), spoke(j + 1), inner(j)]), upTo(5).map(inner)];

export const family: Family = {
  parameters: ["n"],
  summary: "Binary layered with layers of five: XOR only, survives two of seven buckets (Li, Example 37)",
  examples: [[N]],
  problem: (n) => (n === N ? undefined : `n must be ${N}`),
  describe() {
    const draft = new Draft(N);
    const layers = subsets(upTo(N), V).map((layer) => ({
      layer,
      words: upTo(COPIES).map(() => draft.word(layer)),
    }));
    for (const word of layers.flatMap(({ words }) => words)) draft.require([xorCheck(word)]);
    const without = new Map(layers.map((each) => [maskOf(upTo(N)) ^ maskOf(each.layer), each]));

    for (const column of upTo(N)) {
      const others = upTo(N).toSpliced(column, 1);
      function preParity(pair: readonly number[]): Variable[] {
        const { layer, words } = without.get(
          maskOf(pair.map((i) => at(others, i))),
        ) as (typeof layers)[number];
        return words.map((word, copy) => at(word, (layer.indexOf(column) + 1 + copy) % V));
      }
      for (const face of FACES) draft.require([xorCheck([draft.cell(column), ...face.flatMap(preParity)])]);
    }
    return draft.finish(2);
  },
};
