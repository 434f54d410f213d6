import { LRUCache } from "lru-cache";
import { columnOf } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import { quantileMs, REMOTE_PRIOR } from "../model/service-time.ts";
import type { Scheme } from "../schemes.ts";
import type { Run } from "../source.ts";
import { type Deadlines, deadlinesOf } from "./deadlines.ts";
import { type Effort, type Forecast, forecast } from "./forecast.ts";
import { candidateOpenings, cellCountOf, fixedOpening, type Opening, runsOfOpening } from "./openings.ts";
import { goesByZone, type Situation } from "./situation.ts";

export interface Plan extends Opening, Deadlines {
  readonly runs: readonly Run[];
}

const CACHED_CELLS = 200_000;
/** A few milliseconds, spent when the model has moved or a new kind of read comes. */
const WHILE_READING: Effort = { trials: 128, steps: 200_000, solveMs: 0.025 };
/** A new process has only a guess to forecast from, and its code is not compiled yet, so each trial is slow. */
const AT_START: Effort = { ...WHILE_READING, trials: 16 };
const PLANS_AT_START = 16;
/** The reader's own time for one request: signing, headers, a socket. */
const REQUEST_MS = 0.15;
const TAIL_WEIGHT = 0.1;
const FULL_LINK_SHARDS = 1.5;
/** Fetching all the wanted bytes from another zone is held to be as bad as this much more time. */
const REMOTE_SHARE = 0.1;
/** Extra bytes must buy more than this. */
const WORTHWHILE = { share: 0.03, ms: 0.5 };

/** Decides what a read asks for first, and how long it waits. */
export class Planner {
  readonly #extraShare: number;
  #planCount = 0;
  readonly #openings = new LRUCache<string, Omit<Plan, keyof Deadlines>>({
    max: 4096,
    maxSize: CACHED_CELLS,
    sizeCalculation: ({ cells }, key) => 1 + cells.length + key.length,
  });

  /** `auto` opens with at most this many extra bytes for each byte that it needs. */
  constructor(extraShare: number) {
    this.#extraShare = extraShare;
  }

  plan(scheme: Scheme, situation: Situation): Plan {
    const starting = this.#planCount++ < PLANS_AT_START;
    const effort =
      starting && situation.pools.every(({ time }) => time === REMOTE_PRIOR) ? AT_START : WHILE_READING;
    const key = `${effort.trials} ${keyOf(scheme, situation)}`;
    let opening = this.#openings.get(key);
    if (!opening) {
      const chosen = scheme === "auto" ? this.#best(situation, effort) : fixedOpening(scheme, situation);
      opening = {
        ...chosen,
        cells: [...chosen.cells],
        runs: runsOfOpening(situation, chosen),
      };
      this.#openings.set(key, opening);
    }
    return { ...opening, ...deadlinesOf(situation, opening.runs) };
  }

  /** The cheapest opening among those that are about as fast as the fastest. */
  #best(situation: Situation, effort: Effort): Opening {
    const all = candidateOpenings(situation);
    const direct = at(all, 0);
    const extraShare = fillsLink(situation) ? 0 : this.#extraShare;
    const allowed = all.filter((opening) => cellCountOf(opening) <= direct.cells.length * (1 + extraShare));
    if (allowed.length <= 1) return direct;
    const near = allowed.find(({ name }) => name === "near");
    if (near && goesByZone(situation)) return near;
    const remoteShareOf = (opening: Opening) => {
      const cells = opening.cells.filter((cell) => situation.remote?.[columnOf(situation.code, cell)]);
      return cellCountOf({ ...opening, cells }) / situation.want.length;
    };
    const scored = allowed.map((opening) => ({
      opening,
      score: scoreOf(forecast(situation, opening, effort)) * (1 + REMOTE_SHARE * remoteShareOf(opening)),
    }));
    const enough = Math.min(...scored.map(({ score }) => score)) * (1 + WORTHWHILE.share) + WORTHWHILE.ms;
    const fast = scored.filter(({ score }) => score <= enough).map(({ opening }) => opening);
    return fast.reduce(
      (best, opening) =>
        (cellCountOf(opening) - cellCountOf(best) || remoteShareOf(opening) - remoteShareOf(best)) < 0
          ? opening
          : best,
      fast[0] ?? direct,
    );
  }
}

/**
 * Whether the wanted bytes alone keep the link busy for well over the time of a typical shard. A hedge then comes
 * in time, and a race only adds to the queue. A forecast can miss that while the model's tail is still rough.
 */
function fillsLink({ code, want, cellBytes, pools, linkBytesPerMs }: Situation): boolean {
  const shardMs = pools.map(({ time }) => quantileMs(time, code.rows * cellBytes, 0.5)).sort((a, b) => a - b);
  return (want.length * cellBytes) / linkBytesPerMs > FULL_LINK_SHARDS * at(shardMs, shardMs.length >> 1);
}

const scoreOf = ({ meanMs, tailMs, requests }: Forecast) =>
  meanMs + TAIL_WEIGHT * tailMs + REQUEST_MS * requests;

/** Situations with the same key get the same opening. Sizes count as equal within a factor of √2. */
function keyOf(scheme: Scheme, situation: Situation): string {
  const { code, want, cellBytes, whole, pools, down, remote, linkBytesPerMs } = situation;
  const everything = want.length === code.data.length && want.every((cell, i) => cell === code.data[i]);
  const buckets = pools.map(({ id }, column) => (down[column] ? "x" : remote?.[column] ? `${id}r` : id));
  const size = Math.round(2 * Math.log2(cellBytes));
  return `${scheme} ${code.name} ${size} ${whole} ${goesByZone(situation)} ${linkBytesPerMs} ${buckets} ${everything ? "" : `[${want}]`}`;
}
