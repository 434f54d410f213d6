/** A server's clock, from the Date header of its answers. */

const RESOLUTION_MS = 1000;
/** An older reading may have missed a sleep of this machine, or a change of the server's clock. */
const FRESH_MS = 1000;

export class ServerClock {
  /** The server's clock less the monotonic one. Each answer gives a lower bound, so the highest is the best. */
  #offsetMs = Number.NEGATIVE_INFINITY;
  #heard: { readonly monotonicMs: number; readonly wallMs: number } | undefined;

  hear(date: string | undefined): void {
    const monotonicMs = performance.now();
    const offsetMs = Date.parse(date ?? "") - monotonicMs;
    if (Number.isNaN(offsetMs)) return;
    const wentBack = offsetMs < this.#offsetMs - 2 * RESOLUTION_MS;
    this.#offsetMs = wentBack ? offsetMs : Math.max(this.#offsetMs, offsetMs);
    this.#heard = { monotonicMs, wallMs: Date.now() };
  }

  /** Undefined unless an answer has just told it. */
  nowMs(): number | undefined {
    if (!this.#heard) return undefined;
    const ageMs = Math.max(performance.now() - this.#heard.monotonicMs, Date.now() - this.#heard.wallMs);
    return ageMs < FRESH_MS ? performance.now() + this.#offsetMs : undefined;
  }
}
