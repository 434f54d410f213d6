import type { Sample, WeightedSample } from "./fit.ts";
import { quantileMs, type ServiceTime, triangleMs } from "./service-time.ts";

const MAX_SAMPLES = 96;
const HALF_LIFE_SAMPLES = 48;
const HALF_LIFE_MS = 300_000;
const MAX_HALVINGS = 30;
/** This many surprises in a row, all one way, mean that the bucket has changed. */
const SURPRISES_TO_FORGET = 4;
/** Timers and thread pools make this much noise, whatever the bucket does. */
export const NOISE_MS = 5;
const FAILURES_TO_AVOID = 2;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 10_000;
const SLOW_RETRY_MS = 500;

/** What one bucket has done lately. */
export class History {
  /** Cancelled fetches that are still being drained. */
  lingering = 0;
  #samples: { readonly sample: Sample; readonly atMs: number }[] = [];
  /** Positive for a run of slow fetches, negative for a run of fast ones. */
  #surprises = 0;
  #failures = 0;
  #lastFailure = "";
  #lastTriedMs = Number.NEGATIVE_INFINITY;

  /** Why reads avoid the bucket, if they do. */
  get downReason(): string | undefined {
    return this.#failures >= FAILURES_TO_AVOID ? this.#lastFailure : undefined;
  }

  get sampleCount(): number {
    return this.#samples.length;
  }

  answered(): void {
    this.#failures = 0;
  }

  failed(reason: string): void {
    this.#failures++;
    this.#lastFailure = reason;
  }

  /** Whether a read that avoids the bucket should try it on the side. A yes starts the next wait. */
  takeRetry(nowMs: number): boolean {
    const backoffMs = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** (this.#failures - FAILURES_TO_AVOID));
    const waitMs = this.downReason === undefined ? SLOW_RETRY_MS : backoffMs;
    if (this.lingering > 0 || nowMs < this.#lastTriedMs + waitMs) return false;
    this.#lastTriedMs = nowMs;
    return true;
  }

  /** Returns true if the bucket has left `expected` behind. Its earlier samples are then forgotten. */
  add(sample: Sample, expected: ServiceTime, nowMs: number): boolean {
    this.#samples.push({ sample, atMs: nowMs });
    if (this.#samples.length > MAX_SAMPLES) this.#samples.shift();
    const tookMs = sample.setupMs + sample.transferMs;
    if (tookMs > triangleMs(expected, sample.bytes)[1] + NOISE_MS) {
      this.#surprises = Math.max(0, this.#surprises) + 1;
    } else if (!sample.cutIn) {
      const fast = 3 * tookMs + NOISE_MS < quantileMs(expected, sample.bytes, 0.5);
      this.#surprises = fast ? Math.min(0, this.#surprises) - 1 : 0;
    }
    if (Math.abs(this.#surprises) < SURPRISES_TO_FORGET) return false;
    this.#samples = this.#samples.slice(-SURPRISES_TO_FORGET);
    this.#surprises = 0;
    return true;
  }

  /** The samples, each fading with its age and with the number that came after it. */
  weighted(nowMs: number): WeightedSample[] {
    return this.#samples.map(({ sample, atMs }, i, all) => {
      const halvings = (all.length - 1 - i) / HALF_LIFE_SAMPLES + (nowMs - atMs) / HALF_LIFE_MS;
      return { sample, weight: 0.5 ** Math.min(halvings, MAX_HALVINGS) };
    });
  }
}
