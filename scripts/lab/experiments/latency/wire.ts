/** The network between one reader and the buckets. It runs on either clock. */
import type { Runtime } from "../../../../shared/runtime.ts";
import { PROBES, SHARDS } from "../../../../shared/store/format/names.ts";
import { seededRandom } from "../harness/random.ts";
import { CONNECTION_MBPS, FAULTY_BUCKET, PROFILES, type ProfileName } from "./profiles.ts";

/** What the next read meets. */
export interface Conditions {
  readonly profile: ProfileName;
  /** Whether the profile's slow or hanging bucket has turned so. */
  readonly faulty: boolean;
  /** Readers with the same seed meet the same delays at each bucket, so they compare fairly in few reads. */
  readonly seed: string;
}

/** Hears of the bytes that have come through since its last call. */
type Receiver = (start: number, end: number) => void;

interface Flow {
  readonly startMs: number;
  readonly bytesPerMs: number;
  readonly sizeBytes: number;
  readonly receive: Receiver;
  carriedBytes: number;
  receivedBytes: number;
}

const TICK_MS = 1;
const PACKET_BYTES = 1460;

export class Wire {
  readonly #runtime: Runtime;
  readonly #flows = new Set<Flow>();
  readonly #requestCounts = new Map<string, number>();
  #conditions: Conditions | undefined;
  #carriedUntilMs = 0;
  #cancelTimer = () => {};

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  get openRequests(): number {
    return this.#flows.size;
  }

  /** Until the first call, nothing is delayed. */
  set(conditions: Conditions): void {
    this.#conditions = conditions;
    this.#requestCounts.clear();
  }

  /** Carries one answer, unless the returned function is called first. */
  send(bucket: string, name: string, sizeBytes: number, receive: Receiver): () => void {
    if (!this.#conditions) {
      receive(0, sizeBytes);
      return () => {};
    }
    const { profile, faulty, seed } = this.#conditions;
    const isContent = name.startsWith(SHARDS) || name.startsWith(PROBES);
    const stream = `${bucket} ${!isContent}`;
    const count = this.#requestCounts.get(stream) ?? 0;
    this.#requestCounts.set(stream, count + 1);
    const slowdown = (faulty && bucket === FAULTY_BUCKET && PROFILES[profile].slowdown) || 1;
    const firstByteMs = slowdown * PROFILES[profile].firstByteMs(seededRandom(`${seed} ${stream} ${count}`));
    const flow = {
      startMs: this.#runtime.monotonicMs() + firstByteMs,
      bytesPerMs: (1000 * CONNECTION_MBPS) / slowdown,
      sizeBytes,
      receive,
      carriedBytes: Math.min(sizeBytes, PACKET_BYTES),
      receivedBytes: 0,
    };
    this.#flows.add(flow);
    this.#carry();
    return () => {
      const wasFlowing = this.#flows.delete(flow);
      if (wasFlowing) this.#carry();
    };
  }

  /** Moves the flows on to the present, from one start or end to the next, and sets the timer. */
  #carry(): void {
    const nowMs = this.#runtime.monotonicMs();
    let stretch = this.#stretch();
    while (this.#carriedUntilMs < nowMs) {
      const untilMs = Math.min(nowMs, stretch.endMs);
      for (const { flow, bytesPerMs } of stretch.moving) {
        const bytes = flow.carriedBytes + (untilMs - this.#carriedUntilMs) * bytesPerMs;
        flow.carriedBytes = bytes > flow.sizeBytes - 1 ? flow.sizeBytes : bytes;
      }
      this.#carriedUntilMs = untilMs;
      stretch = this.#stretch();
    }
    const owed = [...this.#flows].some(
      (flow) => flow.startMs <= nowMs && flow.carriedBytes === flow.sizeBytes,
    );
    const dueMs = owed
      ? nowMs
      : Math.min(stretch.endMs, stretch.moving.length > 0 ? nowMs + TICK_MS : Infinity);
    this.#cancelTimer();
    if (dueMs < Infinity) this.#cancelTimer = this.#runtime.after(dueMs - nowMs, () => this.#deliver());
  }

  /** The flows that now share the link, and until when that stays so. */
  #stretch() {
    const fromMs = this.#carriedUntilMs;
    const started = [...this.#flows].filter(
      (flow) => flow.startMs <= fromMs && flow.carriedBytes < flow.sizeBytes,
    );
    const linkMBps = (this.#conditions && PROFILES[this.#conditions.profile].linkMBps) ?? Infinity;
    const moving = started.map((flow) => ({
      flow,
      bytesPerMs: Math.min(flow.bytesPerMs, (1000 * linkMBps) / started.length),
    }));
    const endMs = Math.min(
      ...[...this.#flows].map(({ startMs }) => (startMs > fromMs ? startMs : Infinity)),
      ...moving.map(({ flow, bytesPerMs }) => fromMs + (flow.sizeBytes - flow.carriedBytes) / bytesPerMs),
    );
    return { moving, endMs };
  }

  #deliver(): void {
    this.#carry();
    for (const flow of this.#flows) {
      if (flow.startMs > this.#carriedUntilMs) continue;
      const [start, end] = [flow.receivedBytes, Math.floor(flow.carriedBytes)];
      flow.receivedBytes = end;
      if (end === flow.sizeBytes) this.#flows.delete(flow);
      if (end > start || end === flow.sizeBytes) flow.receive(start, end);
    }
    this.#carry();
  }
}
