/** What a change of layout would do, cost and risk, from a survey of the records. No I/O. */
import type { Code } from "../../coding/code.ts";
import { type Holder, mostInZones } from "../../store/content/shares.ts";
import type { Layout } from "../../store/format/layout.ts";
import type { BucketHealth } from "../../store/health-types.ts";
import {
  howWeaker,
  least,
  type Survival,
  survivalOfRecords,
  survivalOfShards,
} from "../../store/survival.ts";
import type { Survey } from "./survey.ts";
import { isHeadedFor, type Target } from "./target.ts";

/** S3's list prices in us-east-1, in dollars. */
const PRICE = { get: 0.0004 / 1000, put: 0.005 / 1000, byteBetweenZones: 0.02 / 1e9 };

export interface Assignment {
  readonly votes: boolean;
  readonly weight: number;
  readonly retiring: boolean;
  /** Of the shards that records point to. */
  readonly bytes: number;
}

export interface Plan {
  readonly format: number;
  readonly layout: Layout;
  readonly target: Target;
  /** Whether applying it would do nothing. */
  readonly isDone: boolean;
  /** A bucket that the store does not have yet lacks `before`, and one that it will not have lacks `after`. */
  readonly buckets: readonly (BucketHealth & { readonly before?: Assignment; readonly after?: Assignment })[];
  readonly moves: Pick<Survey["moves"], "shards" | "bytes" | "rebuilt">;
  readonly cost: { readonly requests: number; readonly bytesBetweenZones: number; readonly dollars: number };
  /** For the store's code and each one in use: the smaller of what its shards and its records survive. */
  readonly survival: readonly { code: string; objects: number; before: Survival; after: Survival }[];
  /** How it would survive less than today's layout. Such a plan has to be allowed. */
  readonly weaker: readonly string[];
  /** Why it cannot be applied at all. */
  readonly obstacles: readonly string[];
}

export interface Situation {
  readonly format: number;
  readonly layout: Layout;
  readonly target: Target;
  /** Every bucket of the config. One that is to join is `up` if it can. */
  readonly buckets: readonly BucketHealth[];
  /** The store's code first, then the others in the survey. */
  readonly codes: readonly Code[];
  readonly survey: Survey;
}

export function planOf(situation: Situation): Plan {
  const { format, layout, target, survey } = situation;
  const assignment = ({ buckets, voters }: Target | Layout, bytes: Map<string, number>, name: string) => {
    const { weight, retiring = false } = buckets.find((bucket) => bucket.name === name) ?? {};
    return weight
      ? { votes: voters.includes(name), weight, retiring, bytes: bytes.get(name) ?? 0 }
      : undefined;
  };
  const buckets = situation.buckets.map((bucket) => {
    const after = assignment(target, survey.bytesAfter, bucket.name);
    const before = assignment(layout, survey.bytesBefore, bucket.name);
    return { ...bucket, before, after: after?.retiring ? undefined : after };
  });

  const fitting = situation.codes.filter(({ columns }) => columns <= target.holders.length);
  const survival = fitting.map((code) => survivalIn(situation, code));
  const zonesBefore = buckets.flatMap(({ before, zone }) => (before ? zone : []));
  // A change under way was judged when it began.
  const isResumed = layout.change !== undefined && isHeadedFor(layout, target);
  const weaker = survival.flatMap(({ code, before, after }) => {
    const how = !isResumed && howWeaker(before, after, zonesBefore);
    return how ? `objects in ${code} ${how}` : [];
  });

  const { shards, bytes, rebuilt } = survey.moves;
  const isDone = format === 2 && !layout.change && isHeadedFor(layout, target) && shards === 0;
  const obstacles = [
    ...situation.codes
      .filter((code) => !fitting.includes(code))
      .map(
        ({ name, columns }) =>
          `${name} needs ${columns} buckets, and ${target.holders.length} would be left; recode its objects first`,
      ),
    ...buckets
      .filter(({ after, state }) => after && state !== "up")
      .map(
        ({ name, state, reason, before }) =>
          `${name} is ${state} (${reason})${before ? "; bring it back, or retire it" : ""}`,
      ),
  ];
  const cost = costOf(situation);
  return {
    format,
    layout,
    target,
    isDone,
    buckets,
    moves: { shards, bytes, rebuilt },
    cost,
    survival,
    weaker,
    obstacles,
  };
}

function survivalIn({ layout, target, buckets, codes, survey }: Situation, code: Code) {
  const named = (names: readonly string[]) => buckets.filter(({ name }) => names.includes(name));
  const holdersToday = buckets.flatMap(({ name, zone }) => {
    const bucket = layout.buckets.find((other) => other.name === name);
    return bucket && !bucket.retiring ? { name, zone, weight: bucket.weight } : [];
  });
  const use = survey.codes.get(code.name);
  function survivalOf(
    voters: readonly string[],
    holders: readonly Holder[],
    stored = new Map<string, number>(),
  ) {
    const ofStored = least(survivalOfRecords(named(voters)), survivalOfShards(code, stored));
    const takesWrites = code === codes[0] && code.columns <= holders.length;
    return takesWrites ? least(ofStored, survivalOfShards(code, mostInZones(holders, code))) : ofStored;
  }
  return {
    code: code.name,
    objects: use?.objects ?? 0,
    before: survivalOf(layout.voters, holdersToday, use?.mostBefore),
    after: survivalOf(target.voters, target.holders, use?.mostAfter),
  };
}

function costOf({ layout, target, survey: { records, recordBytes, moves } }: Situation): Plan["cost"] {
  const newVoters = target.voters.filter((name) => !layout.voters.includes(name)).length;
  const retires = target.buckets.some(({ retiring }) => retiring);
  const copiesRecords = newVoters > 0 || target.voters.length < layout.voters.length;
  // Moving shards ends with a pass that finds nothing, and retiring with another.
  const passes = Number(copiesRecords) + 2 * Number(moves.shards > 0) + Number(retires);
  const gets = (passes * records + moves.records) * target.voters.length + moves.readRequests;
  const puts = moves.shards + moves.records * target.voters.length + records * newVoters;
  const bytesBetweenZones =
    moves.bytesBetweenZones + recordBytes * (newVoters + passes * target.voters.length);
  const dollars = gets * PRICE.get + puts * PRICE.put + bytesBetweenZones * PRICE.byteBetweenZones;
  return { requests: gets + puts, bytesBetweenZones, dollars };
}
