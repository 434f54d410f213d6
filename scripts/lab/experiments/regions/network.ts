/** Three regions with two buckets in each, as a process in the first sees them. It runs on either clock. */
import { at } from "../../../../shared/errors.ts";
import { type Runtime, sleep } from "../../../../shared/runtime.ts";
import { type Random, seededRandom } from "../harness/random.ts";
import { BUCKETS, CONNECTION_MBPS, lognormal, PROFILES } from "../latency/profiles.ts";

export const HOME = "home";
const ZONES = [
  { zone: HOME, roundTripMs: 0 },
  { zone: "near", roundTripMs: 15 },
  { zone: "far", roundTripMs: 64 },
];

const siteOf = (bucket: string) => at(ZONES, BUCKETS.indexOf(bucket) >> 1);

export const zoneOf = (bucket: string) => siteOf(bucket).zone;

/** A median of 60 ms, and 135 at p99. */
const putMs = (random: Random) => lognormal(random, 60, 0.35);

export class Network {
  readonly #runtime: Runtime;
  readonly #random: Random;

  constructor(runtime: Runtime, seed: string) {
    this.#runtime = runtime;
    this.#random = seededRandom(seed);
  }

  /** Delays one request, which takes effect halfway. `serve` gives the answer, and the bytes that moved either way. */
  async carry<Answer>(
    bucket: string,
    isWrite: boolean,
    serve: () => Promise<readonly [answer: Answer, bytes: number]>,
  ): Promise<Answer> {
    const serviceMs = (isWrite ? putMs : PROFILES.s3.firstByteMs)(this.#random);
    const tripMs = siteOf(bucket).roundTripMs + serviceMs;
    const startMs = this.#runtime.monotonicMs();
    await sleep(this.#runtime, tripMs / 2);
    const [answer, bytes] = await serve();
    const endMs = startMs + tripMs + bytes / (1000 * CONNECTION_MBPS);
    await sleep(this.#runtime, Math.max(0, endMs - this.#runtime.monotonicMs()));
    return answer;
  }
}
