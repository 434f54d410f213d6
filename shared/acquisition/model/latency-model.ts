import type { Runtime } from "../../runtime.ts";
import { fitServiceTime, type Sample, type WeightedSample } from "./fit.ts";
import { History, NOISE_MS } from "./history.ts";
import { LOCAL_PRIOR, OTHER_ZONE_PRIOR, quantileMs, REMOTE_PRIOR, type ServiceTime } from "./service-time.ts";

/** Service times by bucket name. */
export type Profile = ReadonlyMap<string, ServiceTime>;

/** Buckets that the samples cannot tell apart. Together they show a tail that each alone would miss. */
export interface Pool {
  /** The same for as long as `time` is, so plans can be cached under it. */
  readonly id: number;
  readonly time: ServiceTime;
}

/** What is known of one bucket by itself, before it is pooled with others like it. */
interface Estimate {
  readonly bucket: string;
  readonly samples: WeightedSample[];
  readonly own: ServiceTime | undefined;
}

const MIN_SAMPLES = 4;
const MAX_SAMPLES_BETWEEN_FITS = 256;
const MAX_MS_BETWEEN_FITS = 10_000;
const PROFILE_WEIGHT = 16;
/** A new fit replaces a pool's time only when some quantile has moved by more than this factor. */
const DRIFT = 1.25;

/** What is known of each bucket's speed, learnt from live reads. */
export class LatencyModel {
  readonly histories = new Map<string, History>();
  readonly #runtime: Runtime;
  readonly #profile: Profile;
  readonly #local: readonly string[];
  readonly #remote: readonly string[];
  #pools = new Map<string, Pool>();
  #poolCount = 0;
  #typicalBytes = 256 * 1024;
  #sampleCount = 0;
  /** By when the next fit must be made, and from when it may. */
  #nextFit = { sampleCount: 0, atMs: 0, earliestSampleCount: 0 };

  constructor(
    runtime: Runtime,
    profile: Profile = new Map(),
    local: readonly string[] = [],
    remote: readonly string[] = [],
  ) {
    this.#runtime = runtime;
    this.#profile = profile;
    this.#local = local;
    this.#remote = remote;
  }

  /** Whether reads have measured the bucket, in this process or an earlier one. */
  knows(bucket: string): boolean {
    return this.#profile.has(bucket) || this.historyOf(bucket).sampleCount >= MIN_SAMPLES;
  }

  historyOf(bucket: string): History {
    let history = this.histories.get(bucket);
    if (!history) {
      history = new History();
      this.histories.set(bucket, history);
      this.#nextFit.sampleCount = 0;
    }
    return history;
  }

  poolsOf(buckets: readonly string[]): Pool[] {
    for (const bucket of buckets) this.historyOf(bucket);
    const nowMs = this.#runtime.monotonicMs();
    if (this.#sampleCount >= this.#nextFit.sampleCount || nowMs >= this.#nextFit.atMs) this.#refit(nowMs);
    return buckets.map((bucket) => this.#pools.get(bucket) as Pool);
  }

  /** Makes a fit that will soon be due, so that `poolsOf` need not. Returns whether there was one. */
  fitAhead(): boolean {
    const soon = this.#sampleCount >= this.#nextFit.earliestSampleCount;
    if (soon) this.#refit(this.#runtime.monotonicMs());
    return soon;
  }

  record(bucket: string, sample: Sample): void {
    this.#sampleCount++;
    if (sample.bytes > 0) this.#typicalBytes += (sample.bytes - this.#typicalBytes) / 16;
    const expected = this.#pools.get(bucket)?.time ?? REMOTE_PRIOR;
    const changed = this.historyOf(bucket).add(sample, expected, this.#runtime.monotonicMs());
    if (changed) this.#nextFit.sampleCount = 0;
  }

  /** Each bucket's own service time, where reads have measured one, in this process or an earlier one. */
  profile(): Profile {
    const measured = this.#estimates(this.#runtime.monotonicMs()).flatMap(({ bucket, samples, own }) =>
      own && samples.length >= MIN_SAMPLES ? [[bucket, own] as const] : [],
    );
    return new Map([...this.#profile, ...measured]);
  }

  #estimates(nowMs: number): Estimate[] {
    return [...this.histories].map(([bucket, history]) => {
      const samples = history.weighted(nowMs);
      const assumed = this.#profile.get(bucket) ?? this.#priorOf(bucket);
      const own = samples.length >= MIN_SAMPLES ? fitServiceTime(samples, assumed ?? REMOTE_PRIOR) : assumed;
      return { bucket, samples, own };
    });
  }

  #priorOf(bucket: string): ServiceTime | undefined {
    if (this.#local.includes(bucket)) return LOCAL_PRIOR;
    if (this.#remote.length === 0) return undefined;
    return this.#remote.includes(bucket) ? OTHER_ZONE_PRIOR : REMOTE_PRIOR;
  }

  #refit(nowMs: number): void {
    const earlier = new Set(this.#pools.values());
    this.#pools = new Map();
    for (const estimates of grouped(this.#estimates(nowMs), this.#typicalBytes)) {
      const samples = estimates.flatMap((estimate) => estimate.samples);
      const prior = estimates[0]?.own ?? REMOTE_PRIOR;
      const time = samples.length >= 2 * MIN_SAMPLES ? fitServiceTime(samples, prior) : prior;
      const kept = [...earlier].find((pool) => alike(pool.time, time, this.#typicalBytes));
      const pool = kept ?? { id: this.#poolCount++, time };
      for (const { bucket } of estimates) this.#pools.set(bucket, pool);
    }
    const gap = Math.min(MAX_SAMPLES_BETWEEN_FITS, Math.max(MIN_SAMPLES, this.#sampleCount / 2));
    this.#nextFit = {
      sampleCount: this.#sampleCount + gap,
      atMs: nowMs + MAX_MS_BETWEEN_FITS,
      earliestSampleCount: this.#sampleCount + 0.75 * gap,
    };
  }
}

/** Fastest first. A bucket joins the one ahead unless it is surely slower; an unknown one joins the fastest. */
function grouped(estimates: readonly Estimate[], bytes: number): Estimate[][] {
  const known = estimates
    .flatMap((estimate) =>
      estimate.own ? [{ estimate, medianMs: quantileMs(estimate.own, bytes, 0.5) }] : [],
    )
    .sort((a, b) => a.medianMs - b.medianMs);
  const groups: Estimate[][] = [[]];
  let lead = known[0];
  for (const next of known) {
    if (
      lead &&
      next.medianMs > NOISE_MS + 1.2 * lead.medianMs * doubt(lead.estimate) * doubt(next.estimate)
    ) {
      groups.push([]);
      lead = next;
    }
    groups.at(-1)?.push(next.estimate);
  }
  groups[0]?.push(...estimates.filter(({ own }) => !own));
  return groups;
}

/** The factor by which an estimate's median may be off. It grows as the samples fade. */
function doubt({ samples }: Estimate): number {
  const weight =
    samples.length < MIN_SAMPLES ? PROFILE_WEIGHT : samples.reduce((sum, s) => sum + s.weight, 0);
  return Math.exp(1 / Math.sqrt(weight));
}

function alike(a: ServiceTime, b: ServiceTime, typicalBytes: number): boolean {
  const near = (x: number, y: number, factor: number) => Math.max(x, y) <= factor * Math.min(x, y) + 1;
  return [0, typicalBytes].every(
    (bytes) =>
      near(quantileMs(a, bytes, 0.1), quantileMs(b, bytes, 0.1), DRIFT) &&
      near(quantileMs(a, bytes, 0.5), quantileMs(b, bytes, 0.5), DRIFT) &&
      near(quantileMs(a, bytes, 0.95), quantileMs(b, bytes, 0.95), DRIFT ** 2),
  );
}
