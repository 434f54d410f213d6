/**
 * Turns the code that a write names into the one to store it in. For `auto` that is Xu's section 5.4.1, the choice
 * of k, with the read planner's forecast in place of equation 5.7, as it knows set-up times, stragglers and the link.
 */
import { LRUCache } from "lru-cache";
import type { Acquirer } from "../../acquisition/acquirer.ts";
import { type Effort, forecast } from "../../acquisition/plan/forecast.ts";
import type { Code } from "../../coding/code.ts";
import { AnykError, at } from "../../errors.ts";
import { holdersOf, loadFittingCode } from "../content/placement.ts";
import { choose, type Holder } from "../content/shares.ts";
import { stripeSource } from "../content/stripe-source.ts";
import { type Choice, MAX_INLINE_BYTES } from "../format/record.ts";
import { BLOCK_BYTES, STRIPE_BYTES } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { candidatesFor } from "./candidates.ts";
import { AUTO, type AutoConfig, baseCodeOf, type Limits, LOOSEN, limitsOf, promiseOf } from "./limits.ts";

export type Wanted = Code | typeof AUTO;

export interface Chosen {
  readonly code: Code;
  /** Why, if `auto` chose it. */
  readonly choice?: Choice;
}

const EFFORT: Effort = { trials: 400, steps: 500_000, solveMs: 0.025 };
/** Forecasts this close are a tie, which the code that stores less wins, and then the narrower. */
const TIE = 1.01;
/** So many stripes of a large object share the reader's link. */
const STRIPES_ABREAST = 4;
const RIVALS_KEPT = 3;

/** The base code of a name, if the store has the buckets for it. */
export async function fittingBaseCode(code: string, auto: AutoConfig | undefined, bucketCount: number) {
  if (code !== AUTO) return loadFittingCode(code, bucketCount);
  const base = await baseCodeOf({ code, auto });
  if (base.columns <= bucketCount) return base;
  const need = `auto needs ${base.columns} buckets to ${promiseOf(limitsOf(auto))}`;
  throw new AnykError("invalid-code", `${need}, and this store has ${bucketCount}; ${LOOSEN}`);
}

export class CodeChooser {
  /** What a write that names no code gets. It may be `auto`. */
  readonly defaultName: string;
  readonly #cluster: Cluster;
  readonly #acquirer: Acquirer;
  readonly #limits: Limits;
  readonly #choices = new LRUCache<string, Promise<Chosen>>({ max: 64 });

  constructor(cluster: Cluster, acquirer: Acquirer, defaultName: string, auto?: AutoConfig) {
    this.defaultName = defaultName;
    this.#cluster = cluster;
    this.#acquirer = acquirer;
    this.#limits = limitsOf(auto);
  }

  /** Refuses a name that stands for no code that fits the store. */
  async resolve(name = this.defaultName): Promise<Wanted> {
    const base = await fittingBaseCode(name, this.#limits, this.#cluster.members.length);
    return name === AUTO ? AUTO : base;
  }

  /** An object of unknown size is taken to be large. Sizes count as equal within a factor of two. */
  async choose(wanted: Wanted, sizeBytes = Number.POSITIVE_INFINITY): Promise<Chosen> {
    if (wanted !== AUTO) return { code: wanted };
    const base = await baseCodeOf({ code: AUTO, auto: this.#limits });
    const holders = holdersOf(this.#cluster);
    if (sizeBytes <= MAX_INLINE_BYTES || holders.length < base.columns) return { code: base };

    const likeBytes = sizeBytes > STRIPE_BYTES ? undefined : 2 ** Math.round(Math.log2(sizeBytes));
    const pools = this.#acquirer.model.poolsOf(holders.map(({ name }) => name));
    const speeds = holders.map(({ name, weight }, i) => [name, weight, at(pools, i).id]);
    const question = `${likeBytes} ${speeds}`;
    const chosen = this.#choices.get(question) ?? this.#fastest(holders, base, likeBytes);
    this.#choices.set(question, chosen);
    return chosen;
  }

  async #fastest(holders: readonly Holder[], base: Code, sizeBytes: number | undefined): Promise<Chosen> {
    // A code that needs a bucket which the config retires would keep the layout from changing.
    const staying = holders.filter(({ name }) => !this.#cluster.named(name).isLeaving);
    const candidates = await candidatesFor([holders, staying], this.#limits, base);
    const timed = candidates
      .map((code) => ({ code, meanMs: this.#meanReadMs(holders, code, sizeBytes) }))
      .sort((a, b) => a.meanMs - b.meanMs);
    const storageOf = ({ columns, tolerance }: Code) => columns / (columns - tolerance);
    const tied = timed
      .filter(({ meanMs }) => meanMs <= TIE * at(timed, 0).meanMs)
      .sort((a, b) => storageOf(a.code) - storageOf(b.code) || a.code.columns - b.code.columns);
    const best = at(tied, 0);
    const shown = [best, ...timed.filter((each) => each !== best).slice(0, RIVALS_KEPT)];
    const profile = this.#acquirer.model.profile();
    const choice: Choice = {
      ...this.#limits,
      sizeBytes,
      measured: holders.some(({ name }) => profile.has(name)),
      meansMs: Object.fromEntries(
        shown.map(({ code, meanMs }) => [code.name, Number(meanMs.toPrecision(3))]),
      ),
    };
    return { code: best.code, choice };
  }

  /** Of one stripe, read as `auto` would read it. An object outlives an outage, so every bucket counts as up. */
  #meanReadMs(holders: readonly Holder[], code: Code, sizeBytes: number | undefined): number {
    const placement = choose(holders, code, 0).map(({ name }) => name);
    const layout = { code: code.name, placement, stripeBytes: STRIPE_BYTES, blockBytes: BLOCK_BYTES };
    const stripe = { write: "", index: 0, size: sizeBytes ?? STRIPE_BYTES, layout };
    const source = stripeSource(this.#cluster, code, stripe);
    const situation = {
      ...this.#acquirer.situationOf(source, code.data, sizeBytes ? 1 : STRIPES_ABREAST),
      down: placement.map(() => false),
    };
    return forecast(situation, this.#acquirer.planner.plan("auto", situation), EFFORT).meanMs;
  }
}
