/** What clients saw of one key, and whether some single order of events explains it. */

/** The content that an operation wrote or saw; null stands for an absent key. */
export type Value = string | null;

export interface Operation {
  readonly kind: "write" | "read";
  readonly value: Value;
  readonly startMs: number;
  /** Infinite for a write that was never acknowledged: it may take effect at any later time, or never. */
  readonly endMs: number;
}

const isPending = ({ endMs }: Operation) => endMs === Number.POSITIVE_INFINITY;

/**
 * The search of Wing and Gong, "Testing and Verifying Concurrent Objects", remembering dead ends.
 * The key starts absent.
 */
export function isLinearizable(history: readonly Operation[]): boolean {
  const operations = history.toSorted((a, b) => a.startMs - b.startMs);
  const deadEnds = new Set<string>();

  function explains(left: readonly number[], value: Value): boolean {
    const of = (index: number) => operations[index] as Operation;
    if (left.every((index) => isPending(of(index)))) return true;
    const state = `${value} ${left}`;
    if (deadEnds.has(state)) return false;
    deadEnds.add(state);

    const horizonMs = Math.min(...left.map((index) => of(index).endMs));
    const ready = left.filter((index) => of(index).startMs <= horizonMs);
    const take = (index: number) =>
      explains(
        left.filter((other) => other !== index),
        of(index).value,
      );
    const readOf = (seen: Value) =>
      ready.find((index) => of(index).kind === "read" && of(index).value === seen);
    // A read that fits now is never better taken later.
    const fitting = readOf(value);
    if (fitting !== undefined) return take(fitting);
    // A pending write matters only just before a read that saw it, and of equal ones the first will do.
    const isUseful = (index: number) =>
      readOf(of(index).value) !== undefined &&
      index === ready.find((other) => isPending(of(other)) && of(other).value === of(index).value);
    return ready.some(
      (index) => of(index).kind === "write" && (!isPending(of(index)) || isUseful(index)) && take(index),
    );
  }
  return explains([...operations.keys()], null);
}
