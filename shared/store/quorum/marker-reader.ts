import { withDeadline } from "../../concurrency.ts";
import type { Runtime } from "../../runtime.ts";
import type { Timing } from "../timing.ts";
import type { MarkerCopy } from "./markers.ts";

/** With two, a caller seldom waits for a read that began before it asked, and one that stalls stops nobody. */
const MAX_UNDER_WAY = 2;

/** Reads one bucket's marker for any number of callers, who share requests where they can. */
export class MarkerReader {
  readonly #runtime: Runtime;
  readonly #timing: Timing;
  readonly #read: (signal: AbortSignal) => Promise<MarkerCopy>;
  readonly #underWay = new Set<Promise<MarkerCopy>>();
  #next: Promise<MarkerCopy> | undefined;

  constructor(runtime: Runtime, timing: Timing, read: (signal: AbortSignal) => Promise<MarkerCopy>) {
    this.#runtime = runtime;
    this.#timing = timing;
    this.#read = read;
  }

  /** A read that begins after this call. */
  later(): Promise<MarkerCopy> {
    if (this.#next) return this.#next;
    if (this.#underWay.size < MAX_UNDER_WAY) return this.#begin();
    const begin = () => {
      this.#next = undefined;
      return this.#begin();
    };
    this.#next = this.#briefly(Promise.race(this.#underWay)).then(begin, begin);
    return this.#next;
  }

  /** One that is under way will do. */
  async recent(): Promise<MarkerCopy> {
    const reading = [...this.#underWay].at(-1);
    if (reading === undefined) return this.later();
    return this.#briefly(reading).catch(() => this.later());
  }

  /** Nobody waits long for a request that may have stalled before they came. */
  #briefly(reading: Promise<MarkerCopy>): Promise<MarkerCopy> {
    return withDeadline(this.#runtime, this.#timing.lingerMs / 10, () => reading);
  }

  #begin(): Promise<MarkerCopy> {
    const reading: Promise<MarkerCopy> = withDeadline(
      this.#runtime,
      this.#timing.recordDeadlineMs,
      this.#read,
    ).finally(() => this.#underWay.delete(reading));
    this.#underWay.add(reading);
    return reading;
  }
}
