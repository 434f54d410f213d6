import { type Row, shown, toMarkdown } from "../../experiments/harness/table.ts";

/** The unit follows the number as it is, such as " MiB". Without one, the figure is a ratio. */
export type Target = ({ readonly atLeast: number } | { readonly atMost: number }) & {
  readonly unit?: string;
};

type Verdict = "met" | "MISSED" | "not measured";

/** Prints a benchmark's figures as they come, and at the end each target beside what was measured. */
export class Scoreboard {
  readonly #print: (text: string) => void;
  readonly #targets: { what: string; measured: string; target: string; verdict: Verdict }[] = [];

  constructor(print: (text: string) => void) {
    this.#print = print;
  }

  note(text: string): void {
    this.#print(`\n${text}`);
  }

  table(title: string, rows: readonly Row[]): void {
    this.note(`${title}\n\n${toMarkdown(rows)}`);
  }

  /** `measured` is undefined when something that it needs is not installed. Say what in a note. */
  target(what: string, measured: number | undefined, target: Target): void {
    const unit = target.unit ?? "x";
    this.#targets.push({
      what,
      measured: measured === undefined ? "" : shown(measured) + unit,
      target: ("atLeast" in target ? `at least ${target.atLeast}` : `at most ${target.atMost}`) + unit,
      verdict: verdictOf(measured, target),
    });
  }

  /** Prints the targets, and tells whether none was missed. */
  close(): boolean {
    if (this.#targets.length > 0) this.table("Targets", this.#targets);
    return this.#targets.every(({ verdict }) => verdict !== "MISSED");
  }
}

function verdictOf(measured: number | undefined, target: Target): Verdict {
  if (measured === undefined) return "not measured";
  const met = "atLeast" in target ? measured >= target.atLeast : measured <= target.atMost;
  return met ? "met" : "MISSED";
}
