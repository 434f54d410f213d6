/**
 * Predicts a read by playing it out many times against the model. No formula covers a read that ends when
 * its cells decode, over a shared link. Every opening meets the same draws, so close ones compare fairly.
 */
import { cellAt, upTo } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import { Goal, solveMsOf } from "../goal.ts";
import { msPerByteAt, setupMsAt } from "../model/service-time.ts";
import type { Run } from "../source.ts";
import { deadlinesOf } from "./deadlines.ts";
import { cellCountOf, fastestColumns, type Opening, runsOfOpening } from "./openings.ts";
import type { Situation } from "./situation.ts";

export interface Forecast {
  readonly meanMs: number;
  /** The mean of the slowest twentieth. */
  readonly tailMs: number;
  /** On average, hedges included. */
  readonly bytes: number;
  readonly requests: number;
}

/** How much a forecast may cost. Where solving does not fit, only whole shards and wanted cells count. */
export interface Effort {
  readonly trials: number;
  readonly steps: number;
  readonly solveMs: number;
}

interface Flow {
  readonly run: Run;
  readonly startMs: number;
  readonly bytesPerMs: number;
  rowsDone: number;
  /** Of the cell that is on its way. */
  bytesLeft: number;
}

const MIN_TRIALS = 4;
const MAX_BYTES_PER_MS = 1e9;

export function forecast(situation: Situation, opening: Opening, effort: Effort): Forecast {
  const { code, want, cellBytes, whole, pools, down } = situation;
  const runs = runsOfOpening(situation, opening);
  const affordable = Math.floor(effort.steps / (opening.cells.length * runs.length));
  const trials = Math.max(MIN_TRIALS, Math.min(effort.trials, affordable));
  const solving = solveMsOf(code) <= effort.solveMs;
  const canHedge = opening.hedged && opening.cells.length < down.filter((is) => !is).length * code.rows;
  const { hedgeMs, silenceMs } = deadlinesOf(situation, runs);
  const spare = fastestColumns(situation).find((column) => runs.every((run) => run.column !== column));
  const firstTwin = opening.isTwice ? runs.length / 2 : runs.length;
  const goal = new Goal(code, want);
  const hedges = { cells: 0, requests: 0 };

  const flowOf = (run: Run, trial: number, isTwin: boolean): Flow => {
    const { time } = at(pools, run.column);
    const p = draw(
      trial,
      cellAt(code, run.column, whole ? 0 : run.firstRow) + (isTwin ? code.columns * code.rows : 0),
    );
    const msPerByte = msPerByteAt(time, p);
    let startMs = setupMsAt(time, p);
    const lateMs = startMs > silenceMs ? silenceMs : hedgeMs;
    if (canHedge && startMs + run.rowCount * cellBytes * msPerByte > lateMs) {
      // The replacement is taken to be as large as what it replaces, and from the fastest bucket that is left.
      startMs = Math.min(
        startMs,
        lateMs + setupMsAt(at(pools, spare ?? run.column).time, draw(trial, -1 - run.column)),
      );
      hedges.cells += run.rowCount;
      hedges.requests++;
    }
    return {
      run,
      startMs,
      bytesPerMs: Math.min(1 / msPerByte, MAX_BYTES_PER_MS),
      rowsDone: 0,
      bytesLeft: cellBytes,
    };
  };
  const timesMs = Float64Array.from(upTo(trials), (trial) => {
    goal.clear();
    const flows = runs.map((run, index) => flowOf(run, trial, index >= firstTwin));
    const endMs = play(situation, flows, ({ run, rowsDone }) => {
      if (opening.wholeShards && rowsDone < run.rowCount) return false;
      for (let row = opening.wholeShards ? 0 : rowsDone - 1; row < rowsDone; row++) {
        goal.add(cellAt(code, run.column, run.firstRow + row));
      }
      return solving ? goal.met() : goal.plainlyMet;
    });
    return goal.inHand || solving ? endMs : endMs + solveMsOf(code);
  }).sort();
  return {
    meanMs: meanOf(timesMs),
    tailMs: meanOf(timesMs.subarray(Math.floor(0.95 * trials))),
    bytes: (cellCountOf(opening) + hedges.cells / trials) * cellBytes,
    requests: runs.length + hedges.requests / trials,
  };
}

/** Moves the flows on, sharing the link, until `done` says so after some cell or all have ended. */
function play(
  { cellBytes, linkBytesPerMs }: Situation,
  flows: Flow[],
  done: (flow: Flow) => boolean,
): number {
  const waiting = flows.sort((a, b) => b.startMs - a.startMs);
  const active: Flow[] = [];
  let nowMs = 0;
  while (waiting.length + active.length > 0) {
    const share = linkBytesPerMs / active.length;
    let stepMs = Math.max(0, (waiting.at(-1)?.startMs ?? Number.POSITIVE_INFINITY) - nowMs);
    let next: Flow | undefined;
    for (const flow of active) {
      const cellMs = flow.bytesLeft / Math.min(flow.bytesPerMs, share);
      if (cellMs > stepMs) continue;
      stepMs = cellMs;
      next = flow;
    }
    for (const flow of active) flow.bytesLeft -= stepMs * Math.min(flow.bytesPerMs, share);
    nowMs += stepMs;
    if (!next) {
      active.push(waiting.pop() as Flow);
      continue;
    }
    next.bytesLeft = cellBytes;
    next.rowsDone++;
    if (next.rowsDone === next.run.rowCount) active.splice(active.indexOf(next), 1);
    if (done(next)) break;
  }
  return nowMs;
}

/** A fixed number in (0, 1) for each trial and stream, by MurmurHash3's finaliser. */
function draw(trial: number, stream: number): number {
  let x = Math.imul(trial + 1, 0x9e3779b1) ^ Math.imul(stream + 0x5bd1, 0x7feb352d);
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (((x ^ (x >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}

const meanOf = (values: Float64Array) => values.reduce((sum, value) => sum + value, 0) / values.length;
