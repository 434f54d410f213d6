import { type Cell, columnOf } from "../coding/code.ts";
import type { Cells } from "../coding/derive.ts";
import { at } from "../errors.ts";
import { type Runtime, systemRuntime } from "../runtime.ts";
import { accountOf } from "./account.ts";
import { Budget } from "./budget.ts";
import type { Reader } from "./fetch.ts";
import { Link } from "./link.ts";
import { LatencyModel, type Profile } from "./model/latency-model.ts";
import { avoidedCells } from "./plan/avoided.ts";
import { deadlinesOf } from "./plan/deadlines.ts";
import { cellCountOf } from "./plan/openings.ts";
import { type Plan, Planner } from "./plan/planner.ts";
import type { Situation } from "./plan/situation.ts";
import { type Outcome, Race } from "./race.ts";
import { added, type ReadFault, type ReadReport, type Total } from "./report.ts";
import { runsOf } from "./runs.ts";
import type { Scheme } from "./schemes.ts";
import type { Source } from "./source.ts";

export interface Tuning {
  readonly runtime?: Runtime;
  /** The speed of the reader's own link, in 10^6 bytes a second. By default, about what one process can verify. */
  readonly linkMBps?: number;
  /** How many extra bytes `auto` may spend on speed for each byte that it needs. By default, any number. */
  readonly extraBytes?: number;
  /** What to assume of each bucket until reads have measured it. */
  readonly profile?: Profile;
  /** The buckets that are directories. Any other is assumed to be like S3. */
  readonly local?: readonly string[];
  /** The buckets in other zones than the reader's, if that is known. Their bytes are billed. */
  readonly remote?: readonly string[];
  /** A fetch fails when it has made no progress for this long. */
  readonly deadlineMs?: number;
}

export interface AcquireOptions {
  readonly scheme?: Scheme;
  readonly signal?: AbortSignal;
  /** The cells to ask for first, instead of a scheme's. Others are asked for only after a fault or a stall. */
  readonly opening?: readonly Cell[];
  /** Cells never to ask for. */
  readonly lost?: readonly Cell[];
  /** How many reads of this size the caller makes at once, this one included. They share the link. */
  readonly abreast?: number;
}

export interface Acquired {
  /** What arrived: enough for `derive(code, cells, want)`. */
  readonly cells: Cells;
  readonly report: ReadReport;
}

const DEFAULT_LINK_MBPS = 1250;
const DEFAULT_DEADLINE_MS = 30_000;
/** By then a read's requests have left, and it is only waiting. */
const STUDY_AFTER_MS = 3;

/** Reads stripes, and learns from each read how to make the next one faster. One serves a whole process. */
export class Acquirer {
  readonly model: LatencyModel;
  readonly planner: Planner;
  readonly remote: ReadonlySet<string>;
  readonly #reader: Reader;
  readonly #budget: Budget;
  readonly #totals = new Map<string, Total>();

  constructor(tuning: Tuning = {}) {
    const { runtime = systemRuntime, extraBytes = Number.POSITIVE_INFINITY } = tuning;
    const { linkMBps = DEFAULT_LINK_MBPS, deadlineMs = DEFAULT_DEADLINE_MS } = tuning;
    this.model = new LatencyModel(runtime, tuning.profile, tuning.local, tuning.remote);
    this.remote = new Set(tuning.remote);
    this.planner = new Planner(extraBytes);
    this.#budget = new Budget(extraBytes);
    const link = new Link(runtime, linkMBps * 1000);
    this.#reader = { runtime, model: this.model, link, deadlineMs, lingering: new Set() };
  }

  /** Throws `unavailable`, naming every bucket at fault, when nothing is left to try. */
  async acquire(source: Source, want: readonly Cell[], options: AcquireOptions = {}): Promise<Acquired> {
    const { scheme = "auto", signal, opening, lost = [], abreast } = options;
    const { runtime, link } = this.#reader;
    signal?.throwIfAborted();
    const startMs = runtime.monotonicMs();
    const situation = this.situationOf(source, want, abreast);
    const plan = opening ? chosenPlan(situation, opening) : this.planner.plan(scheme, situation);
    const avoided = opening ? [] : avoidedCells(situation, plan).filter((cell) => !lost.includes(cell));
    const wantedBytes = want.length * source.cellBytes;
    if (plan.hedged) this.#budget.open(wantedBytes, cellCountOf(plan) * source.cellBytes);
    const probes = avoided.filter((cell) => this.#takeProbe(source, cell, startMs));
    const leave = link.join(wantedBytes);
    const race = new Race(this.#reader, this.#budget, { source, situation, plan, probes, lost, signal });
    const cancelStudy = runtime.after(STUDY_AFTER_MS, () =>
      this.#study(source, situation, opening ? undefined : scheme),
    );
    const outcome = await race.run().finally(() => {
      cancelStudy();
      leave();
    });

    const report = {
      scheme,
      plan: plan.name,
      ...accountOf(source, want, outcome, { startMs, endMs: runtime.monotonicMs() }),
      faults: this.#faultsOf(source, avoided, outcome),
    };
    const key = `${scheme} ${plan.name}`;
    this.#totals.set(key, added(this.#totals.get(key), report));
    return { cells: outcome.cells, report };
  }

  /** What a read that began now would plan from. */
  situationOf({ code, buckets, cellBytes, whole }: Source, want: readonly Cell[], abreast = 1): Situation {
    const pools = this.model.poolsOf(buckets);
    const down = buckets.map((bucket) => this.model.historyOf(bucket).downReason !== undefined);
    const linkBytesPerMs = this.#reader.link.bytesPerMsFor(want.length * cellBytes, abreast);
    const remote = buckets.map((bucket) => this.remote.has(bucket));
    const isBlind = !buckets.some((bucket) => this.model.knows(bucket));
    return { code, want, cellBytes, whole, pools, down, remote, isBlind, linkBytesPerMs };
  }

  /** The reads that have succeeded so far, by scheme and plan. */
  totals(): Total[] {
    return [...this.#totals.values()];
  }

  /** Aborts the losers that are still being drained. */
  close(): void {
    for (const fetch of this.#reader.lingering) fetch.abort();
  }

  /** Fitting and planning anew take milliseconds. Spent while one read waits, they do not delay the next. */
  #study({ buckets }: Source, situation: Situation, scheme: Scheme | undefined): void {
    const refitted = this.model.fitAhead();
    if (!refitted || !scheme) return;
    this.planner.plan(scheme, { ...situation, pools: this.model.poolsOf(buckets) });
  }

  /** A probe is paid from the budget, unless its bucket is down: that sends nothing, until it is back. */
  #takeProbe(source: Source, cell: Cell, nowMs: number): boolean {
    const history = this.#historyOf(source, cell);
    const isFree = history.downReason !== undefined;
    return history.takeRetry(nowMs) && (isFree || this.#budget.spend(source.cellBytes));
  }

  #historyOf({ code, buckets }: Source, cell: Cell) {
    return this.model.historyOf(at(buckets, columnOf(code, cell)));
  }

  #faultsOf(source: Source, avoided: readonly Cell[], { faults }: Outcome): ReadFault[] {
    const passedOver = avoided.flatMap((cell) => {
      const column = columnOf(source.code, cell);
      const reason = this.#historyOf(source, cell).downReason;
      if (reason === undefined || faults.has(column)) return [];
      return [{ bucket: at(source.buckets, column), column, reason, damaged: false }];
    });
    return [...faults.values(), ...passedOver].sort((a, b) => a.column - b.column);
  }
}

function chosenPlan(situation: Situation, cells: readonly Cell[]): Plan {
  const runs = runsOf(situation.code, cells, situation.whole);
  return { name: "chosen", cells, runs, ...deadlinesOf(situation, runs) };
}
