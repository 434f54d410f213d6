import type { Cell } from "../coding/code.ts";
import { at, messageOf } from "../errors.ts";
import type { Runtime } from "../runtime.ts";
import type { Link } from "./link.ts";
import type { History } from "./model/history.ts";
import type { LatencyModel } from "./model/latency-model.ts";
import type { Run, Sink, Source } from "./source.ts";

/** What all the fetches of one reader share. */
export interface Reader {
  readonly runtime: Runtime;
  readonly model: LatencyModel;
  readonly link: Link;
  /** A fetch fails when it has made no progress for this long. */
  readonly deadlineMs: number;
  /** Losers that are being drained. */
  readonly lingering: Set<Fetch>;
}

export interface Failure {
  readonly reason: string;
  readonly timedOut?: boolean;
}

export interface Listener extends Omit<Sink, "started"> {
  ended(failure?: Failure): void;
}

/** Aborting closes the connection, and the next request pays a handshake. This many bytes cost less. */
const MAX_DRAIN_BYTES = 512 * 1024;
const MAX_DRAIN_MS = 5000;
const MAX_LINGERING_PER_BUCKET = 8;
/** A bucket that keeps trickling gets this many deadlines in all. */
const MAX_DEADLINES = 10;
/** Silence this long says nothing of speed. As a sample, it would teach later reads to wait out the deadline. */
const OUTAGE_MS = 5000;
/** A timer this late means that the process was paused, as a Lambda is between requests. */
const PAUSED_MS = 250;
/** Made once: the default reason captures a stack for every loser. */
const CANCELLED = new Error("the read no longer needs this fetch");

/** One request for one run. Whatever becomes of it, the latency model hears. */
export class Fetch {
  readonly run: Run;
  readonly bucket: string;
  readonly askedMs: number;
  /** When the bucket last sent anything, or else when it was asked. */
  heardMs: number;
  /** Undefined while it is under way. Damage counts as failure. */
  ending: { readonly atMs: number; readonly failed: boolean } | undefined;
  readonly #reader: Reader;
  readonly #history: History;
  readonly #cellBytes: number;
  readonly #controller = new AbortController();
  #listener: Listener | undefined;
  #cancelTimer: () => void;
  #transfer: { readonly startMs: number; readonly end: ReturnType<Link["transfer"]> } | undefined;
  #cellsHeard = 0;
  #lastCellMs: number | undefined;
  #damaged = false;
  #trustedUntilMs = Number.POSITIVE_INFINITY;

  /** The listener hears nothing before the constructor returns. */
  constructor(reader: Reader, source: Source, run: Run, listener: Listener) {
    this.run = run;
    this.bucket = at(source.buckets, run.column);
    this.askedMs = this.heardMs = reader.runtime.monotonicMs();
    this.#reader = reader;
    this.#history = reader.model.historyOf(this.bucket);
    this.#cellBytes = source.cellBytes;
    this.#listener = listener;
    this.#cancelTimer = reader.runtime.after(reader.deadlineMs, () => this.#checkDeadline());
    Promise.resolve()
      .then(() => (this.ending ? undefined : source.fetch(run, this.#sink(), this.#controller.signal)))
      .then(
        () => this.#end("complete"),
        (error) => this.#end("failed", { reason: messageOf(error) }),
      );
  }

  /** How long the first byte took; undefined until it comes. */
  get setupMs(): number | undefined {
    return this.#transfer && this.#transfer.startMs - this.askedMs;
  }

  /** Lets go of a loser. A small one is drained, for at most `patienceMs`; a large one is aborted. */
  release(patienceMs: number): void {
    if (this.ending) return;
    const { runtime, lingering } = this.#reader;
    const waitMs = Math.min(patienceMs, MAX_DRAIN_MS);
    const small = (this.run.rowCount - this.#cellsHeard) * this.#cellBytes <= MAX_DRAIN_BYTES;
    const leftMs = this.askedMs + waitMs - runtime.monotonicMs();
    const silence = { reason: `no answer in ${Math.round(waitMs)} ms` };
    const giveUp = () => this.#end("cut", this.#transfer ? undefined : silence);
    this.#listener = undefined;
    if (leftMs <= 0) giveUp();
    else if (!small || this.#history.lingering >= MAX_LINGERING_PER_BUCKET) this.abort();
    else {
      lingering.add(this);
      this.#history.lingering++;
      this.#trustedUntilMs = this.askedMs + waitMs + PAUSED_MS;
      this.#cancelTimer();
      this.#cancelTimer = runtime.after(leftMs, giveUp);
    }
  }

  abort(): void {
    this.#listener = undefined;
    this.#end("cut");
  }

  #sink(): Sink {
    const started = () => {
      if (this.ending) return;
      this.heardMs = this.#reader.runtime.monotonicMs();
      this.#transfer ??= { startMs: this.heardMs, end: this.#reader.link.transfer() };
    };
    const heard = () => {
      started();
      this.#cellsHeard++;
      this.#lastCellMs = this.heardMs;
      return this.#listener;
    };
    return {
      started,
      arrived: (cell: Cell, bytes: Uint8Array) => heard()?.arrived(cell, bytes),
      damaged: (cell: Cell, reason: string, rotten?: true) => {
        this.#damaged = true;
        heard()?.damaged(cell, reason, rotten);
      },
    };
  }

  #checkDeadline(): void {
    const { runtime, deadlineMs } = this.#reader;
    const endMs = Math.min(this.heardMs + deadlineMs, this.askedMs + MAX_DEADLINES * deadlineMs);
    const leftMs = endMs - runtime.monotonicMs();
    if (leftMs >= 1) this.#cancelTimer = runtime.after(leftMs, () => this.#checkDeadline());
    else this.#end("cut", { reason: `no answer in ${Math.round(deadlineMs)} ms`, timedOut: true });
  }

  #end(how: "complete" | "failed" | "cut", failure?: Failure): void {
    if (this.ending) return;
    this.ending = { atMs: this.#reader.runtime.monotonicMs(), failed: !!failure || this.#damaged };
    this.#cancelTimer();
    const wasLingering = this.#reader.lingering.delete(this);
    if (wasLingering) this.#history.lingering--;
    const listener = this.#listener;
    this.#listener = undefined;
    this.#teach(how, failure);
    if (how === "cut") this.#controller.abort(CANCELLED);
    listener?.ended(failure);
  }

  #teach(how: "complete" | "failed" | "cut", failure?: Failure): void {
    const nowMs = this.#reader.runtime.monotonicMs();
    const transfer = this.#transfer;
    // The cells that did arrive are a true sample. With none, all that is known is a lower bound.
    const bytes = transfer ? Math.max(1, this.#cellsHeard) * this.#cellBytes : 0;
    const untilMs = this.#lastCellMs ?? nowMs;
    const transferMs = transfer ? transfer.end(bytes, untilMs - transfer.startMs) : 0;
    if (nowMs > this.#trustedUntilMs) return;
    if (failure) this.#history.failed(failure.reason);
    else if (transfer) this.#history.answered();
    if (how === "failed" || this.#damaged || nowMs - this.heardMs > OUTAGE_MS) return;
    const cutIn = !transfer ? "setup" : this.#cellsHeard === 0 ? "transfer" : undefined;
    const setupMs = this.setupMs ?? nowMs - this.askedMs;
    this.#reader.model.record(this.bucket, { setupMs, transferMs, bytes, cutIn });
  }
}
