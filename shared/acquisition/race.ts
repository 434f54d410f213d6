/**
 * One read of one stripe. It asks for the plan's cells and ends as soon as those that have arrived decode.
 * When a fetch fails, meets damage or is late, it asks for the fewest other cells that make up for it.
 *
 * A race is running until it is won, lost or aborted. watch.ts has the states of each request.
 *
 *   event                    handler      what follows
 *   start                    run          ask for the plan's cells, and for the probes
 *   a cell arrives           #onArrival   won, if the cells decode
 *   a cell is damaged        #onDamage    it is ruled out, and its bucket is named as a fault
 *   a request ends           #onEnd       #decide after a fault, or if none is still due; otherwise won,
 *                                         if the cells decode, or a queued request starts
 *   a request is overdue     #onLateness  #decide
 *   a deferred solve is due  #solveSoon   won, if the cells decode
 *   the caller aborts        #onAbort     aborted
 *
 * #decide wins if the cells decode, loses if nothing can save the read and no request is due, and otherwise
 * asks for the shortfall. Every ending goes through #close, after which no event arrives.
 */
import { type Cell, columnOf } from "../coding/code.ts";
import type { Cells } from "../coding/derive.ts";
import { at, unavailable } from "../errors.ts";
import type { Budget } from "./budget.ts";
import { type Failure, Fetch, type Reader } from "./fetch.ts";
import { Goal, QUICK_SOLVE_MS, solveMsOf } from "./goal.ts";
import { Ledger, type Request, type Timeliness } from "./ledger.ts";
import type { Plan } from "./plan/planner.ts";
import type { Situation } from "./plan/situation.ts";
import type { ReadFault } from "./report.ts";
import { cellsOfRun, runsOf } from "./runs.ts";
import type { Run, Source } from "./source.ts";
import { Watch } from "./watch.ts";

export interface Entry {
  readonly source: Source;
  readonly situation: Situation;
  readonly plan: Plan;
  /** Cells to try on the side, from buckets that the plan avoids. */
  readonly probes: readonly Cell[];
  readonly lost: readonly Cell[];
  readonly signal: AbortSignal | undefined;
}

export interface Outcome {
  readonly cells: Cells;
  readonly fetches: readonly Fetch[];
  /** The fetch that first brought each cell. */
  readonly carriers: ReadonlyMap<Cell, Fetch>;
  readonly faults: ReadonlyMap<number, ReadFault>;
}

const MAX_FETCHES_AT_ONCE = 64;
/** Where solving is slow, arrivals are gathered for this many solves' time before the next. */
const SOLVE_SPACING = 3;

export class Race {
  readonly #reader: Reader;
  readonly #budget: Budget;
  readonly #entry: Entry;
  readonly #ledger: Ledger;
  readonly #goal: Goal;
  readonly #watch: Watch;
  readonly #queued: Request[] = [];
  readonly #fetches: Fetch[] = [];
  readonly #carriers = new Map<Cell, Fetch>();
  readonly #faults = new Map<number, ReadFault>();
  #wholeShards: boolean;
  #cancelSolve: (() => void) | undefined;
  #settle: { resolve(outcome: Outcome): void; reject(error: unknown): void } | undefined;

  constructor(reader: Reader, budget: Budget, entry: Entry) {
    this.#reader = reader;
    this.#budget = budget;
    this.#entry = entry;
    this.#ledger = new Ledger(entry.situation, entry.lost);
    this.#goal = new Goal(entry.source.code, entry.situation.want);
    this.#watch = new Watch(reader.runtime, entry.plan, () => this.#onLateness());
    this.#wholeShards = entry.plan.wholeShards ?? false;
  }

  run(): Promise<Outcome> {
    const { source, probes, lost, signal } = this.#entry;
    return new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
      signal?.addEventListener("abort", this.#onAbort);
      this.#ask(this.#openingRuns(), "due");
      this.#ask(runsOf(source.code, probes, false), "late");
      if (lost.length > 0 || this.#ledger.open.size === 0) this.#decide();
    });
  }

  #openingRuns(): readonly Run[] {
    const { plan } = this.#entry;
    const lost = new Set(this.#entry.lost);
    return lost.size === 0 ? plan.runs : this.#runsOf(plan.cells.filter((cell) => !lost.has(cell)));
  }

  #runsOf(cells: readonly Cell[]): Run[] {
    return runsOf(this.#entry.source.code, cells, this.#entry.source.whole);
  }

  #ask(runs: readonly Run[], timeliness: Timeliness): void {
    for (const run of runs) {
      const request = { run, timeliness };
      this.#ledger.asked(request);
      this.#queued.push(request);
    }
    while (this.#queued.length > 0 && this.#watch.fetches.size < MAX_FETCHES_AT_ONCE) {
      this.#start(this.#queued.shift() as Request);
    }
  }

  #start(request: Request): void {
    const { source } = this.#entry;
    let damaged = false;
    const fetch: Fetch = new Fetch(this.#reader, source, request.run, {
      arrived: (cell, bytes) => this.#onArrival(cell, bytes, fetch),
      damaged: (cell, reason, rotten) => {
        damaged = true;
        this.#onDamage(cell, reason, rotten);
      },
      ended: (failure) => this.#onEnd(request, failure, damaged),
    });
    this.#fetches.push(fetch);
    this.#watch.add(request, fetch);
  }

  #onArrival(cell: Cell, bytes: Uint8Array, fetch: Fetch): void {
    if (!this.#carriers.has(cell)) this.#carriers.set(cell, fetch);
    this.#ledger.cells.set(cell, bytes);
    if (this.#wholeShards) return;
    this.#goal.add(cell);
    const quick = solveMsOf(this.#entry.source.code) <= QUICK_SOLVE_MS;
    if (quick ? this.#goal.met() : this.#goal.plainlyMet) this.#win();
  }

  #onDamage(cell: Cell, reason: string, rotten?: true): void {
    this.#ledger.damaged(cell);
    this.#blame(columnOf(this.#entry.source.code, cell), reason, true, rotten);
  }

  #onEnd(request: Request, failure: Failure | undefined, damaged: boolean): void {
    const { open, cells } = this.#ledger;
    const { code } = this.#entry.source;
    open.delete(request);
    this.#watch.remove(request, !failure && !damaged);
    if (failure) {
      this.#ledger.failed(request.run.column, failure.timedOut ?? false);
      this.#blame(request.run.column, failure.reason, false);
    }
    for (const cell of cellsOfRun(code, request.run)) if (cells.has(cell)) this.#goal.add(cell);

    if (failure || damaged || !this.#anyDue()) this.#decide();
    else if (this.#goal.plainlyMet || (solveMsOf(code) <= QUICK_SOLVE_MS && this.#goal.met())) this.#win();
    else {
      this.#solveSoon();
      this.#ask([], "due");
    }
  }

  #solveSoon(): void {
    if (this.#cancelSolve || !this.#goal.worthSolving) return;
    this.#cancelSolve = this.#reader.runtime.after(SOLVE_SPACING * solveMsOf(this.#entry.source.code), () => {
      this.#cancelSolve = undefined;
      if (this.#goal.met()) this.#win();
    });
  }

  #onLateness(): void {
    this.#wholeShards = false;
    for (const cell of this.#ledger.cells.keys()) this.#goal.add(cell);
    this.#decide();
  }

  /** Wins, or makes up the shortfall, or loses once every request that could name a fault has had its time. */
  #decide(): void {
    if (this.#goal.met()) {
      this.#win();
      return;
    }
    const extra = this.#ledger.shortfall();
    if (extra === undefined && !this.#anyDue()) this.#lose();
    else this.#askForMore(extra ?? []);
  }

  /** Only a hedge answers to the budget: nothing is spared to get round a fault or a stall. */
  #askForMore(extra: readonly Cell[]): void {
    const chargedBytes = this.#wouldHedge() ? extra.length * this.#entry.source.cellBytes : 0;
    const granted = this.#budget.spend(chargedBytes);
    this.#ask(granted ? this.#runsOf(extra) : [], "due");
  }

  #wouldHedge(): boolean {
    const states = [...this.#ledger.open].map(({ timeliness }) => timeliness);
    return (
      this.#entry.plan.hedged === true &&
      this.#faults.size === 0 &&
      states.includes("late") &&
      !states.includes("stalled")
    );
  }

  #anyDue(): boolean {
    for (const { timeliness } of this.#ledger.open) if (timeliness === "due") return true;
    return false;
  }

  #blame(column: number, reason: string, damaged: boolean, rotten?: true): void {
    if (this.#faults.has(column)) return;
    const bucket = at(this.#entry.source.buckets, column);
    this.#faults.set(column, { bucket, column, reason, damaged, ...(rotten && { rotten }) });
  }

  #win(): void {
    const { stallMs } = this.#entry.plan;
    this.#blameSilence(stallMs);
    const outcome = {
      cells: this.#ledger.cells,
      fetches: this.#fetches,
      carriers: this.#carriers,
      faults: this.#faults,
    };
    this.#close((fetch) => fetch.release(stallMs))?.resolve(outcome);
  }

  #lose(): void {
    this.#blameSilence(0);
    const faults = [...this.#faults.values()].sort((a, b) => a.column - b.column);
    const named = faults.map(({ bucket, reason, rotten }) => ({ bucket, reason, ...(rotten && { rotten }) }));
    this.#close((fetch) => fetch.abort())?.reject(unavailable("too few shards can be read", named));
  }

  #blameSilence(leastMs: number): void {
    for (const { run, heardMs } of this.#watch.fetches.values()) {
      const silentMs = this.#reader.runtime.monotonicMs() - heardMs;
      if (silentMs >= leastMs) this.#blame(run.column, `no answer in ${Math.round(silentMs)} ms`, false);
    }
  }

  readonly #onAbort = (): void => {
    this.#close((fetch) => fetch.abort())?.reject(this.#entry.signal?.reason);
  };

  #close(letGo: (fetch: Fetch) => void) {
    this.#watch.stop();
    this.#cancelSolve?.();
    this.#entry.signal?.removeEventListener("abort", this.#onAbort);
    for (const fetch of this.#watch.fetches.values()) letGo(fetch);
    return this.#settle;
  }
}
