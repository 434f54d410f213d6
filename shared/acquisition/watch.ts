/**
 * The states of an open request. A race counts only on those that are due, but takes cells from any.
 *
 *   state    event                                                                     next
 *   due      the plan's time for it has passed, and twice what its peers took          late
 *   late     it has been silent, and no other has succeeded, for the plan's `stallMs`  stalled
 *            (twice that unless the plan is hedged)
 *   late     another overdue request succeeds, and this one has begun to answer and    due
 *            is within its time as reckoned anew: they may only share a slow link
 *   any      it ends                                                                   removed
 *
 * A probe of an avoided bucket starts as late. One timer serves all requests. When that timer is itself late,
 * the reader is busy, so the check is postponed, a few times at most.
 */
import type { Runtime } from "../runtime.ts";
import type { Fetch } from "./fetch.ts";
import type { Request, Timeliness } from "./ledger.ts";
import type { Plan } from "./plan/planner.ts";

/** A timer this late means that the reader is busy: answers may be waiting unread. */
const BUSY_LAG_MS = 4;
const MAX_POSTPONEMENTS = 3;
/** However the model has it, a fetch is not late until it has taken this many times as long as its peers. */
const PEER_FACTOR = 2;
/** Requests made together turn late together, although timers count in whole milliseconds. */
const TOGETHER_MS = 1;

/** Decides when the requests of one read are late, and tells their lateness from the reader's own. */
export class Watch {
  readonly fetches = new Map<Request, Fetch>();
  readonly #runtime: Runtime;
  readonly #plan: Plan;
  readonly #onOverdue: () => void;
  /** How long each finished request took to its first byte and to its last, in order of ending. */
  readonly #peers: { readonly setupMs: number; readonly tookMs: number }[] = [];
  #lastEndMs = Number.NEGATIVE_INFINITY;
  #timer: { readonly dueMs: number; readonly cancel: () => void } | undefined;
  #postponements = 0;

  /** `onOverdue` is called after some request has turned late or stalled. */
  constructor(runtime: Runtime, plan: Plan, onOverdue: () => void) {
    this.#runtime = runtime;
    this.#plan = plan;
    this.#onOverdue = onOverdue;
  }

  add(request: Request, fetch: Fetch): void {
    this.fetches.set(request, fetch);
    this.#wakeBy(this.#deadlineMs(request.timeliness, fetch));
  }

  remove(request: Request, succeeded: boolean): void {
    const ended = this.fetches.get(request);
    this.fetches.delete(request);
    if (!succeeded || !ended) return;
    this.#lastEndMs = this.#runtime.monotonicMs();
    this.#peers.push({ setupMs: ended.setupMs ?? 0, tookMs: this.#lastEndMs - ended.askedMs });
    if (request.timeliness === "due") return;
    for (const [other, fetch] of this.fetches) {
      const lateAtMs = this.#deadlineMs("due", fetch);
      if (other.timeliness !== "late" || fetch.setupMs === undefined || lateAtMs <= this.#lastEndMs) continue;
      other.timeliness = "due";
      this.#wakeBy(lateAtMs);
    }
  }

  stop(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  /** When a request that is due turns late, or one that is late counts as stalled. */
  #deadlineMs(timeliness: Timeliness, { askedMs, heardMs, setupMs }: Fetch): number {
    const { hedged, hedgeMs, silenceMs, stallMs } = this.#plan;
    if (timeliness === "stalled") return Number.POSITIVE_INFINITY;
    if (timeliness === "late") return Math.max(heardMs, this.#lastEndMs) + (hedged ? 1 : 2) * stallMs;
    const peer = this.#peers[this.#peers.length >> 1];
    if (hedged && setupMs === undefined)
      return askedMs + Math.max(silenceMs, PEER_FACTOR * (peer?.setupMs ?? 0));
    const likePeersMs = askedMs + PEER_FACTOR * (peer?.tookMs ?? 0);
    return Math.max(likePeersMs, hedged ? askedMs + hedgeMs : Math.max(askedMs, this.#lastEndMs) + stallMs);
  }

  #wakeBy(dueMs: number): void {
    if (dueMs >= (this.#timer?.dueMs ?? Number.POSITIVE_INFINITY)) return;
    this.stop();
    const cancel = this.#runtime.after(dueMs - this.#runtime.monotonicMs(), () => this.#wake(dueMs));
    this.#timer = { dueMs, cancel };
  }

  #wake(dueMs: number): void {
    this.#timer = undefined;
    const nowMs = Math.max(dueMs, this.#runtime.monotonicMs());
    const lagMs = nowMs - dueMs;
    if (lagMs > BUSY_LAG_MS && this.#postponements < MAX_POSTPONEMENTS) {
      this.#postponements++;
      this.#wakeBy(nowMs + Math.min(2 * lagMs, this.#plan.stallMs));
      return;
    }
    this.#postponements = 0;
    let overdue = false;
    for (const [request, fetch] of this.fetches) {
      if (this.#deadlineMs(request.timeliness, fetch) <= nowMs + TOGETHER_MS) {
        request.timeliness = request.timeliness === "due" ? "late" : "stalled";
        overdue = true;
      }
      this.#wakeBy(Math.max(nowMs, this.#deadlineMs(request.timeliness, fetch)));
    }
    if (overdue) this.#onOverdue();
  }
}
