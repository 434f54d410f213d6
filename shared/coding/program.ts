import type { Cell, Term, Variable } from "./code.ts";

/** `target` becomes the sum of the terms, byte by byte. No variable is assigned twice. */
export interface Step {
  readonly target: Variable;
  readonly terms: readonly Term[];
}

/** Straight-line region operations that turn some cells into others. */
export interface Program {
  /** The cells that the steps read: often fewer than were on offer. */
  readonly inputs: readonly Cell[];
  /** The wanted cells that were not on offer. */
  readonly outputs: readonly Cell[];
  readonly steps: readonly Step[];
}

/** The program that keeps only the steps on which `outputs` depend. */
export function withoutDeadSteps(steps: readonly Step[], outputs: readonly Cell[]): Program {
  const needed = new Set(outputs);
  const live: Step[] = [];
  for (const step of steps.toReversed()) {
    if (!needed.has(step.target)) continue;
    needed.delete(step.target);
    live.push(step);
    for (const [variable] of step.terms) needed.add(variable);
  }
  return { inputs: [...needed].sort((a, b) => a - b), outputs, steps: live.reverse() };
}
