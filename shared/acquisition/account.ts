import type { Cell } from "../coding/code.ts";
import { solve } from "../coding/solver.ts";
import type { Outcome } from "./race.ts";
import type { FetchReport, ReadReport } from "./report.ts";
import { cellsOfRun } from "./runs.ts";
import type { Source } from "./source.ts";

/** What a race that was won cost, and what became of each of its requests. */
export function accountOf(
  { code, cellBytes }: Source,
  want: readonly Cell[],
  { cells, fetches, carriers }: Outcome,
  { startMs, endMs }: { readonly startMs: number; readonly endMs: number },
): Omit<ReadReport, "scheme" | "plan" | "faults"> {
  const inputs = solve(code, cells.keys(), want)?.inputs ?? [];
  const used = new Set([...want.filter((cell) => cells.has(cell)), ...inputs]);
  const usedBytes = used.size * cellBytes;
  const winners = new Set([...used].map((cell) => carriers.get(cell)));
  const timeline = fetches.map((fetch): FetchReport => {
    const { bucket, run, askedMs, setupMs, ending } = fetch;
    const whole = setupMs !== undefined && cellsOfRun(code, run).every((cell) => cells.has(cell));
    return {
      bucket,
      startMs: askedMs - startMs,
      firstByteMs: setupMs === undefined ? undefined : askedMs + setupMs - startMs,
      endMs: (ending?.atMs ?? endMs) - startMs,
      bytes: run.rowCount * cellBytes,
      outcome: winners.has(fetch) ? "won" : ending?.failed ? "failed" : whole ? "unused" : "cancelled",
    };
  });
  return {
    startMs,
    elapsedMs: endMs - startMs,
    fetches: fetches.length,
    won: winners.size,
    askedBytes: timeline.reduce((sum, { bytes }) => sum + bytes, 0),
    usedBytes,
    timeline,
  };
}
