/**
 * Construction 8 of Buzaglo et al., "Consecutive Switch Codes": b copies of the data, then ⌊k/b⌋ copies of a
 * codeword z in which each symbol has b disjoint recovery sets. Its proof prints ⌈k/b⌉, but the floor suffices.
 *
 * As in their Lemma 5, z is from a cyclic difference-set code, shortened to k symbols. Its checks are the
 * lines of a projective plane of order 2^r, so the 2^r + 1 lines through a symbol meet nowhere else.
 */
import { type Cell, type RecoverySet, upTo, xorCheck } from "../../../coding/code.ts";
import { at } from "../../../errors.ts";
import type { Family } from "../../family.ts";
import { widthProblem } from "../blocks.ts";

/** Length ν, dimension μ, and a perfect difference set modulo ν, for r = 1, 2 and 3. */
const PLANES = [
  { nu: 7, mu: 3, line: [0, 1, 3] },
  { nu: 21, mu: 11, line: [0, 1, 4, 14, 16] },
  { nu: 73, mu: 45, line: [0, 1, 3, 7, 15, 31, 36, 54, 63] },
];
/** The largest plane has room for 45, but past 35 every b takes more buckets than a store can have. */
const MAX_K = 35;

const planeFor = (k: number) => PLANES.find(({ mu }) => k <= mu) as (typeof PLANES)[number];

/** Any μ neighbouring positions of a cyclic code can hold its data. Those from k on are zero, and left out. */
function shortenedCode(k: number) {
  const { nu, mu, line } = planeFor(k);
  const shortened = (position: number) =>
    position < k ? [position] : position < mu ? [] : [position - mu + k];
  const lines = upTo(nu).map((shift) => line.flatMap((point) => shortened((point + shift) % nu)));
  return { length: nu - mu + k, lines, availability: line.length + 1 };
}

export const family: Family = {
  parameters: ["k", "b"],
  summary: "Switch code for any k reads at once; shortest with b near √k (Buzaglo et al., Construction 8)",
  examples: [
    [3, 2],
    [6, 3],
    [11, 4],
    [16, 6],
  ],
  problem(k, b) {
    if (k < 2 || k > MAX_K) return `k must be from 2 to ${MAX_K}`;
    const { nu, mu, line } = planeFor(k);
    const most = Math.min(k, line.length);
    if (b < 1 || b > most) return `with this k, b must be from 1 to ${most}`;
    return widthProblem(b * k + Math.floor(k / b) * (nu - mu + k));
  },
  describe(k, b) {
    const { length, lines, availability } = shortenedCode(k);
    const copies = upTo(Math.floor(k / b));
    const inZ = (copy: number, set: readonly number[]) => set.map((j) => b * k + copy * length + j);
    const ofX = (i: Cell) => upTo(b).map((copy) => [copy * k + i]);
    const ofZ = (i: Cell, copy: number) => {
      const rests = lines.filter((line) => line.includes(i)).map((line) => line.filter((j) => j !== i));
      return [[i], ...rests].map((set) => inZ(copy, set));
    };
    const recoverySets = (i: Cell) => [...ofX(i), ...copies.flatMap((copy) => ofZ(i, copy))];

    /** Theorem 11: a symbol's first b reads take its copies, and each further b take a whole z. */
    function assign(request: readonly Cell[]): RecoverySet[] {
      const left = upTo(k).map(ofX);
      let nextCopy = 0;
      return request.map((i) => {
        if (at(left, i).length === 0) left[i] = ofZ(i, nextCopy++).slice(0, b);
        return at(left, i).shift() as RecoverySet;
      });
    }

    const repeats = (i: Cell) => recoverySets(i).filter((set) => set.length === 1 && set[0] !== i);
    return {
      columns: b * k + copies.length * length,
      rows: 1,
      data: upTo(k),
      checks: [
        ...upTo(k).flatMap((i) => repeats(i).map((set) => xorCheck([i, ...set]))),
        ...copies.flatMap((copy) => lines.map((line) => xorCheck(inZ(copy, line)))),
      ],
      tolerance: b + copies.length * availability - 1,
      batch: {
        guarantee: { kind: "any", reads: k, burst: k, setSize: availability - 2 },
        recoverySets,
        assign,
      },
    };
  },
};
