/** Works through one range, offering its far end to idle workers. Whoever finishes last begins the next pass. */
import { setMaxListeners } from "node:events";
import { AnykError, messageOf } from "../../errors.ts";
import { latestPieces } from "../../store/format/catalog.ts";
import type { ManifestPiece, Progress, Range, ScrubRecord, Totals } from "../../store/format/scrub.ts";
import { addStep, addTotals, type Step, takeTotals } from "../progress.ts";
import { pacer, pause, type Work } from "../work.ts";
import { type Checkpoint, rangeIn, rangesOf, sharedBy, withCheckpoint } from "./checkpoint.ts";
import { findCut } from "./cut.ts";
import type { Job, PassPlan, Plan } from "./job.ts";
import { Span } from "./span.ts";

const MIN_CHECKPOINT_MS = 500;
/** What a worker would finish sooner is not worth a new worker's start, and the swaps that it takes. */
const MIN_SPLIT_MS = 5000;
const MAX_FRUITLESS_RUNS = 3;
/** A job long enough to be split is worth waiting a few minutes for. */
const ATTEMPTS = { alone: 4, split: 8 };
const BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 60_000;

/** Many workers take longer between checkpoints, so that their swaps seldom meet. */
export const maxCheckpointMs = (ranges: number) => Math.max(10_000, MIN_CHECKPOINT_MS * ranges);

/** `busy` says that another run has overtaken this one. */
const isWorthRetrying = (error: unknown) => error instanceof AnykError && error.code !== "busy";

export class Worker {
  readonly #job: Job;
  readonly #runner: string;
  readonly #over = new AbortController();
  readonly #work: Work;
  readonly #plan: Plan;
  /** Its totals are those that no checkpoint has yet. */
  readonly #progress: Progress;
  #saved: Totals;
  /** Those that have reached the record. It may have moved them to a list since, so none is sent twice. */
  #savedPieces: readonly ManifestPiece[];
  #range: Range;
  #busy: number;
  #span = new Span();
  #spanStartMs = 0;
  #offer: Checkpoint["offer"];
  /** One whose outcome is unknown. It is sent again before any other. */
  #unsent: Checkpoint | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #checkpointMs = MIN_CHECKPOINT_MS;
  #hasMoved = false;

  /** `range` is claimed by `runner` in the record. */
  constructor(job: Job, record: ScrubRecord, range: Range, runner: string) {
    const { dryRun, unattended, bytesPerSecond } = record.settings;
    const signal = AbortSignal.any([this.#over.signal, ...(job.work.signal ? [job.work.signal] : [])]);
    setMaxListeners(0, signal);
    const limit = bytesPerSecond ? pacer(job.work.core.cluster.runtime, bytesPerSecond, signal) : undefined;
    this.#job = job;
    this.#runner = runner;
    this.#range = range;
    this.#busy = rangesOf(record).length;
    this.#work = { ...job.work, dryRun, unattended, signal, startedMs: record.startedMs, ...limit };
    this.#progress = structuredClone(record.progress);
    this.#saved = takeTotals(this.#progress);
    this.#savedPieces = record.progress.manifest ?? [];
    this.#plan = job.planOf(record, this.#progress);
  }

  /** Resolves to `paused` if the range must be run again. */
  async run(): Promise<"paused" | "ended"> {
    const checkpoints = this.#keepCheckpoints();
    const ending = await this.#runPasses().catch((error: unknown): Checkpoint["ending"] => {
      if (this.#work.signal?.aborted) return undefined;
      this.#job.onError?.(error);
      return { state: "failed", error: messageOf(error) };
    });
    const isOurs = !this.#over.signal.aborted;
    this.#over.abort(new Error("its worker has stopped"));
    await checkpoints;
    if (!isOurs) return "ended";
    const fruitlessRuns = this.#hasMoved ? 0 : (this.#range.fruitlessRuns ?? 0) + 1;
    this.#range = { ...this.#range, runner: undefined, fruitlessRuns };
    const saved = await this.#inTurn(() => this.#retrying(() => this.#save({ ending })));
    const left = rangeIn(saved, this.#range.id);
    return left && left.runner === undefined ? "paused" : "ended";
  }

  async #runPasses(): Promise<Checkpoint["ending"]> {
    const passes = Object.entries(this.#plan.passes);
    const resumeAt = passes.findIndex(([name]) => name === this.#progress.pass);
    for (const [name, pass] of passes.slice(Math.max(0, resumeAt))) {
      if (name !== this.#progress.pass) await this.#inTurn(() => this.#begin(name));
      do await this.#runSpan(pass);
      while (await this.#inTurn(() => this.#finishSpan()));
      this.#work.signal?.throwIfAborted();
    }
    await this.#inTurn(() => this.#conclude());
    return { state: "done" };
  }

  async #conclude(): Promise<void> {
    if (this.#unsent) await this.#retrying(() => this.#send());
    const whole = { ...this.#progress, ...structuredClone(this.#saved) };
    addTotals(whole, this.#progress);
    await this.#plan.onDone?.(this.#work, whole);
  }

  async #begin(pass: string): Promise<void> {
    await this.#plan.flush?.(this.#work, true);
    this.#hasMoved ||= this.#progress.pass !== undefined;
    this.#progress.pass = pass;
    this.#range = { ...this.#range, after: undefined, until: undefined, within: undefined };
  }

  /** Otherwise a step that outlasts a Lambda would come back through its queue for ever. */
  async #skip({ skip }: PassPlan): Promise<void> {
    if (!skip) throw new Error(`its pass ${this.#progress.pass} makes no progress`);
    const step = await skip(this.#work, new Span(this.#range.after, this.#range.until));
    if (step) this.#count(step);
  }

  async #runSpan(pass: PassPlan): Promise<void> {
    const { run, onFailure } = pass;
    const { signal, core } = this.#work;
    for (let failures = 0; ; ) {
      try {
        if (!this.#hasMoved && (this.#range.fruitlessRuns ?? 0) >= MAX_FRUITLESS_RUNS) await this.#skip(pass);
        this.#span = new Span(this.#range.after, this.#offer?.cut ?? this.#range.until, this.#range.within);
        this.#spanStartMs = core.cluster.runtime.monotonicMs();
        for await (const step of run(this.#work, this.#span)) {
          if (this.#count(step)) await this.#inTurn(async () => this.#plan.flush?.(this.#work, true));
          failures = 0;
          signal?.throwIfAborted();
        }
        return;
      } catch (error) {
        signal?.throwIfAborted();
        if (onFailure) return addStep(this.#progress, onFailure(error));
        failures++;
        if (!isWorthRetrying(error) || failures >= ATTEMPTS[this.#busy > 1 ? "split" : "alone"]) throw error;
        await pause(core.cluster.runtime, Math.min(MAX_BACKOFF_MS, BACKOFF_MS * 4 ** (failures - 1)), signal);
      }
    }
  }

  #count(step: Step): boolean {
    addStep(this.#progress, step);
    this.#hasMoved ||= step.after !== undefined || step.within !== undefined;
    const { after = this.#range.after, within = this.#range.within } = step;
    this.#range = { ...this.#range, after, within };
    return this.#plan.onStep?.(step) ?? false;
  }

  /** Resolves to true if nobody has taken the rest that was offered, which is then this worker's to do. */
  async #finishSpan(): Promise<boolean> {
    this.#span = new Span();
    if (this.#unsent) await this.#retrying(() => this.#send());
    if (this.#offer) {
      this.#range = { ...this.#range, after: this.#offer.cut };
      this.#offer = undefined;
      return true;
    }
    if (this.#busy > 1) await this.#retrying(() => this.#save({ isFinished: true }));
    return false;
  }

  /** Often at first, for whoever watches a short scrub, and while workers are idle. */
  async #keepCheckpoints(): Promise<void> {
    const { signal } = this.#over;
    const { runtime } = this.#work.core.cluster;
    while (!signal.aborted) {
      await pause(runtime, this.#checkpointMs, signal).catch(() => {});
      this.#checkpointMs = Math.min(maxCheckpointMs(this.#busy), 1.1 * this.#checkpointMs);
      if (signal.aborted) return;
      // A checkpoint that fails costs only the work since the one before.
      await this.#inTurn(() => this.#save())
        .then((saved) => this.#shrink(saved))
        .catch(() => {});
      if (await this.#makeOffer().catch(() => false)) await this.#inTurn(() => this.#save()).catch(() => {});
    }
  }

  async #shrink(saved: ScrubRecord): Promise<void> {
    const change = await this.#plan.shrink?.(this.#work, saved.progress);
    if (!change) return;
    await this.#job.amend(({ progress }) => {
      const changed = change(progress);
      return changed && { progress: { ...progress, ...changed } };
    });
  }

  #piecesBeyond(sent: readonly ManifestPiece[] = []): ManifestPiece[] {
    const known = new Set([...this.#savedPieces, ...sent].map(([, name]) => name));
    return (this.#progress.manifest ?? []).filter(([, name]) => !known.has(name));
  }

  async #makeOffer(): Promise<boolean> {
    const { workers } = this.#job;
    const { runtime } = this.#work.core.cluster;
    const span = this.#span;
    const prefix = this.#plan.passes[this.#progress.pass ?? ""]?.splits;
    // A rate limit is for the job as a whole.
    if (prefix === undefined || this.#offer || this.#busy >= workers || this.#work.pace) return false;
    const namesPerMs = span.count / Math.max(MIN_SPLIT_MS, runtime.monotonicMs() - this.#spanStartMs);
    const cut = await findCut(this.#work, prefix, span, namesPerMs * MIN_SPLIT_MS);
    if (cut === undefined || span !== this.#span || !span.shorten(cut)) return false;
    this.#offer = { id: runtime.uniqueId(), cut, workers };
    this.#checkpointMs = MIN_CHECKPOINT_MS * Math.ceil(this.#busy / 8);
    return true;
  }

  async #save(last?: Pick<Checkpoint, "isFinished" | "ending">): Promise<ScrubRecord> {
    const { runtime } = this.#work.core.cluster;
    if (this.#unsent) await this.#send();
    const range = { ...this.#range, touchedMs: runtime.nowMs(), checkpoint: runtime.uniqueId() };
    const totals = takeTotals(this.#progress);
    const offer = last ? undefined : this.#offer;
    await this.#plan.flush?.(this.#work, last !== undefined);
    const progress = { ...this.#progress, ...totals, manifest: this.#piecesBeyond() };
    this.#unsent = { range, runner: this.#runner, progress, wasAlone: this.#busy === 1, offer, ...last };
    return this.#send();
  }

  /** It ends the run once the range is no longer this worker's. */
  async #send(): Promise<ScrubRecord> {
    const checkpoint = this.#unsent;
    const saved = await this.#job.amend((record) => checkpoint && withCheckpoint(record, checkpoint));
    this.#unsent = undefined;
    this.#saved = takeTotals({ ...saved.progress });
    const newer = this.#piecesBeyond(checkpoint?.progress.manifest);
    this.#savedPieces = saved.progress.manifest ?? [];
    this.#progress.manifest = latestPieces(this.#savedPieces, newer);
    const range = rangeIn(saved, this.#range.id);
    if (!checkpoint?.wasAlone) Object.assign(this.#progress, sharedBy(this.#progress, saved.progress));
    this.#busy = rangesOf(saved).length;
    if (range?.runner !== this.#runner)
      this.#over.abort(new Error("its range is finished, cancelled or taken over"));
    else if (checkpoint?.offer && range.until === checkpoint.offer.cut) {
      this.#range = { ...this.#range, until: range.until };
      this.#offer = undefined;
      await this.#job.dispatch(checkpoint.offer.id);
    }
    return saved;
  }

  async #retrying<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (let failures = 1; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (failures >= ATTEMPTS.alone || (failures > 1 && this.#job.work.signal?.aborted)) throw error;
        await pause(this.#work.core.cluster.runtime, BACKOFF_MS * 4 ** (failures - 1), undefined);
      }
    }
  }

  #inTurn<Result>(act: () => Promise<Result>): Promise<Result> {
    const acting = this.#turn.then(act);
    this.#turn = acting.catch(() => {});
    return acting;
  }
}
