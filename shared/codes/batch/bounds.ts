/** The papers' limits on batch codes, each worked out for the code that it limits. */
import type { Description } from "../../coding/code.ts";
import { upTo } from "../../coding/code.ts";
import { generatorOf } from "../properties.ts";
import { fewestColumns } from "./guarantee.ts";

export interface Bound {
  readonly source: string;
  /** What it limits, and how many of them the code has. */
  readonly of: "shards" | "parities" | "data cells";
  readonly actual: number;
  readonly atLeast?: number;
  readonly atMost?: number;
}

export function boundsOf(code: Description): Bound[] {
  const { batch, columns: n, data, tolerance } = code;
  if (!batch) return [];
  const { kind, burst: t, setSize: r } = batch.guarantee;
  if (kind === "consecutive") return [];
  const k = data.length;
  const degrees = generatorOf(code).map((weights) => weights.filter((weight) => weight !== 0).length);
  const parityDegrees = new Set(degrees.filter((_, cell) => !data.includes(cell)));
  const [d] = parityDegrees.size === 1 ? parityDegrees : [];
  const meanDegree = degrees.reduce((sum, degree) => sum + degree) / n;

  // Wang's proofs count the t codeword symbols that each data symbol must be in. The paper has t = k.
  const wang: Bound[] = [
    { source: "Wang, Proposition 4", of: "shards", actual: n, atLeast: roundedUp((k * t) / meanDegree) },
    ...(d
      ? [
          {
            source: "Wang, Corollary 5",
            of: "parities",
            actual: n - k,
            atLeast: Math.ceil((k * (t - 1)) / d),
          } as const,
        ]
      : []),
  ];
  const atMost = mostData(n, tolerance + 1, r, t);
  return [
    { source: "Thomas and Skachek, (3)", of: "shards", actual: n, atLeast: fewestColumns(code) },
    ...wang,
    ...(atMost === undefined
      ? []
      : [{ source: "Thomas and Skachek, Corollary 2", of: "data cells", actual: k, atMost } as const]),
  ];
}

const roundedUp = (value: number) => Math.ceil(value - 1e-9);

/** Thomas and Skachek's (9), for a binary code of distance d. Undefined if no β leaves d columns. */
export function mostData(n: number, d: number, r: number, t: number): number | undefined {
  const betas = upTo(t)
    .map((i) => i + 1)
    .filter((beta) => n - beta * r >= d);
  const limits = betas.map((beta) => beta * r - (beta - 1) + largestDimension(n - beta * r, d));
  return limits.length > 0 ? Math.min(...limits) : undefined;
}

/** No formula gives k_opt(n, d), so the lesser of Griesmer's bound and the sphere-packing bound stands for it. */
export function largestDimension(n: number, d: number): number {
  let griesmer = 0;
  for (let length = d; length <= n; length += Math.ceil(d / 2 ** griesmer)) griesmer++;
  // A code of even distance is one of odd distance with a parity bit.
  const length = d % 2 === 0 ? n - 1 : n;
  let sphere = 0;
  for (let i = 0, words = 1; 2 * i < d; words = (words * (length - i)) / ++i) sphere += words;
  return Math.min(griesmer, length - roundedUp(Math.log2(sphere)));
}
