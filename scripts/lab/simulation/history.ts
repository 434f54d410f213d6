/** What clients saw of one key, and whether some single order of events explains it. */

/** The content that an operation wrote or saw; null stands for an absent key. */
export type Value = string | null;

export interface Operation {
  /** A refusal is a conditional write that was told that the key is not as `expected`. */
  readonly kind: "write" | "read" | "refusal";
  readonly value: Value;
  /** What the key must hold for a conditional write to take effect. */
  readonly expected?: Value;
  readonly startMs: number;
  /** Infinite for a write that was never acknowledged: it may take effect at any later time, or never. */
  readonly endMs: number;
}

const isPending = ({ endMs }: Operation) => endMs === Number.POSITIVE_INFINITY;

/** Whether it can take its place in the order while the key holds this. */
function fits({ kind, value, expected }: Operation, current: Value): boolean {
  if (kind === "read") return value === current;
  return kind === "refusal" ? expected !== current : expected === undefined || expected === current;
}

/**
 * The search of Wing and Gong, "Testing and Verifying Concurrent Objects", remembering dead ends.
 * The key starts absent.
 */
export function isLinearizable(history: readonly Operation[]): boolean {
  const operations = history.toSorted((a, b) => a.startMs - b.startMs);
  const of = (index: number) => operations[index] as Operation;
  const deadEnds = new Set<string>();

  function explains(left: readonly number[], value: Value): boolean {
    if (left.every((index) => isPending(of(index)))) return true;
    const state = `${value} ${left}`;
    if (deadEnds.has(state)) return false;
    deadEnds.add(state);

    const horizonMs = Math.min(...left.map((index) => of(index).endMs));
    // What begins in the instant in which another ends comes after it: its calls have yet to travel.
    const ready = left.filter((index) => of(index).startMs < horizonMs || of(index).endMs === horizonMs);
    const fitting = ready.filter((index) => fits(of(index), value));
    const without = (index: number) => left.filter((other) => other !== index);
    // What changes nothing, and fits now, is never better taken later.
    const idle = fitting.find((index) => of(index).kind !== "write");
    if (idle !== undefined) return explains(without(idle), value);
    // A pending write matters only just before something that needs it, and of equal ones the first will do.
    const isTwin = (a: Operation, b: Operation) => a.value === b.value && a.expected === b.expected;
    const isUseful = (index: number) =>
      ready.some((other) => !fitting.includes(other) && fits(of(other), of(index).value)) &&
      index === fitting.find((other) => isPending(of(other)) && isTwin(of(other), of(index)));
    return fitting.some(
      (index) => (!isPending(of(index)) || isUseful(index)) && explains(without(index), of(index).value),
    );
  }
  return explains([...operations.keys()], null);
}
