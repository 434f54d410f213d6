/** Perfect one-factorizations of complete graphs, and the labelled graph that a B-Code is made from. */
import { upTo } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import { isPrime, mod } from "../primes.ts";
import { hasStarter, ofStarter } from "./starters.ts";

export type Edge = readonly [number, number];

/** A perfect matching, as each vertex's partner. */
type Factor = readonly number[];

const MIN_LENGTH = 4;
const MAX_LENGTH = 61;

/** Lengths 2n and 2n+1 both come from the complete graph on 2n+2 vertices. */
const orderFor = (length: number) => length - (length % 2) + 2;

/** Why no B-Code, nor its dual, has this length. */
export function lengthProblem(length: number): string | undefined {
  if (length < MIN_LENGTH || length > MAX_LENGTH)
    return `the length must be from ${MIN_LENGTH} to ${MAX_LENGTH}`;
  const order = orderFor(length);
  if (isPrime(order - 1) || isPrime(order / 2) || hasStarter(order)) return undefined;
  return `it needs a perfect one-factorization of K${order}, which no formula gives and anyk's search has not found`;
}

/**
 * Xu's Algorithm 3.1: the edges of K(2n) that carry each of the 2n+1 labels. Label i < 2n also marks
 * vertex i. The two vertices that the algorithm deletes, 0 and ∞ there, are 2n and 2n+1 here.
 */
export function labelledEdges(length: number): Edge[][] {
  const order = orderFor(length);
  const kept = order - 2;
  const factors = factorsOf(order);
  const byLabel = factors.toSorted((f, g) => at(f, kept) - at(g, kept));
  return byLabel.map((partner, label) => {
    // Edges are listed from the label's own vertex onwards, which gives the rows of Table 1.5.
    const vertices = upTo(kept).map((i) => (label + i) % kept);
    return vertices.flatMap((u, i): Edge[] =>
      vertices.indexOf(at(partner, u)) > i ? [[u, at(partner, u)]] : [],
    );
  });
}

function factorsOf(order: number): Factor[] {
  if (isPrime(order - 1)) return ofPrimePlusOne(order - 1);
  return isPrime(order / 2) ? ofTwicePrime(order / 2) : ofStarter(order);
}

/**
 * K(p+1), after Kotzig: factor c reflects the residues about c, and joins c to ∞. Vertex i stands for g^i,
 * vertex p-1 for ∞ and vertex p for zero, so that each column of the code is a rotation of the one before.
 */
function ofPrimePlusOne(p: number): Factor[] {
  const infinity = -1;
  const residues = [...powersOfLargestGenerator(p), infinity, 0];
  const reflect = (x: number, c: number) => (x === infinity ? c : x === c ? infinity : mod(2 * c - x, p));
  return upTo(p).map((c) => residues.map((x) => residues.indexOf(reflect(x, c))));
}

function powersOfLargestGenerator(p: number): number[] {
  for (let g = p - 1; ; g--) {
    const powers = [1];
    for (let x = g; x !== 1; x = (x * g) % p) powers.push(x);
    if (powers.length === p - 1) return powers;
  }
}

/** K(2p), after Anderson and Kobayashi: a factor for each even sum, and for each odd difference but p. */
function ofTwicePrime(p: number): Factor[] {
  const order = 2 * p;
  const withSum = (s: number, u: number) => mod(mod(2 * u - s, order) === 0 ? u + p : s - u, order);
  const withDifference = (d: number, u: number) => mod(u % 2 === 1 ? u - d : u + d, order);
  return upTo(order)
    .filter((s) => s !== p)
    .map((s) => upTo(order).map((u) => (s % 2 === 0 ? withSum(s, u) : withDifference(s, u))));
}
