/**
 * Construction 5 of Buzaglo et al., "Consecutive Switch Codes", in the binary form of Corollary 2: two generations
 * of k = 2^s - 1 symbols on 2k - s columns. The last s symbols of each are under the [k, s, (k + 1)/2] simplex code.
 */
import { type Term, upTo, xorCheck } from "../../../coding/code.ts";
import { assert, at } from "../../../errors.ts";
import type { Family } from "../../family.ts";
import { type Columns, consecutiveCode, type Packet } from "./generations.ts";
import { byDemand } from "./reed-solomon-part.ts";

const LENGTHS = [3, 7, 15, 31, 63];

export const family: Family = {
  parameters: ["k"],
  summary:
    "Any k cells of two generations at once, XOR only, on 2k - log k buckets (Buzaglo et al., Corollary 2)",
  examples: [[7], [3], [15]],
  problem: (k) => (LENGTHS.includes(k) ? undefined : `k must be one of ${LENGTHS.join(", ")}`),
  describe(k) {
    const s = Math.log2(k + 1);
    const plain = k - s;
    // The symbols that each entry of the codeword sums, as bits: the single ones first.
    const singles = upTo(s).map((j) => 1 << j);
    const sums = upTo(k + 1).filter((bits) => bits > 0 && !singles.includes(bits));
    const termsOf = (bits: number): readonly Term[] =>
      xorCheck(upTo(s).flatMap((j) => ((bits >> j) & 1 ? plain + j : [])));
    const c = [...upTo(k), ...sums.map(termsOf)];
    const columnOf = (T: number, bits: number) => {
      const position = plain + [...singles, ...sums].indexOf(bits);
      return T === 0 ? position : c.length - 1 - position;
    };

    /** The pairs of entries whose sum is a coded symbol. They share no column. */
    function detours({ i, T }: Packet): Columns[] {
      const bit = i < plain ? 0 : at(singles, i - plain);
      const others = upTo(k + 1).filter((bits) => bit > 0 && bits > 0 && !(bits & bit));
      return others.map((bits) => [columnOf(T, bits), columnOf(T, bits | bit)]);
    }

    return consecutiveCode({
      k,
      array: [c, c.toReversed()],
      setSize: 2,
      detours,
      // Theorem 7. The less requested generation reads at most (k - 1)/2 columns directly, and a coded symbol of
      // the other has one more way to be read than that.
      assign(request) {
        const [rarer] = byDemand(2, request);
        const taken = request.filter(({ T }) => T === rarer).map(({ column }) => column);
        return request.map((packet) => {
          const ways = [[packet.column], ...detours(packet)];
          const way = ways.find((columns) => packet.T === rarer || !columns.some((x) => taken.includes(x)));
          assert(way, "the code's distance leaves a way free");
          return way;
        });
      },
    });
  },
};
