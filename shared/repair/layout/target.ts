/** The layout that a config asks for, given the one that the store has. No I/O. */
import { AnykError } from "../../errors.ts";
import type { Destination } from "../../store/content/rearrange.ts";
import type { Layout } from "../../store/format/layout.ts";
import { chooseVoters } from "../../store/quorum/voters.ts";
import type { Role } from "../../store/roles.ts";
import { survivalOfRecords } from "../../store/survival.ts";

/** A bucket as the config has it. */
export interface Wanted extends Role {
  readonly name: string;
  readonly zone: string;
}

export interface Target extends Destination, Pick<Layout, "buckets" | "voters"> {}

/** `tolerance` is how many lost buckets the records are to survive. */
export function targetOf(layout: Layout, config: readonly Wanted[], tolerance: number): Target {
  const missing = layout.buckets.filter(({ name }) => !config.some((bucket) => bucket.name === name));
  if (missing.length > 0) {
    const names = missing.map(({ name }) => name).join(", ");
    const remedy =
      'to take a bucket out, keep it in the config with "retire": true until it has been emptied';
    throw new AnykError("invalid-config", `the store has buckets that the config lacks: ${names}; ${remedy}`);
  }
  const today = new Map(layout.buckets.map((bucket) => [bucket.name, bucket]));
  const wanted = config
    .filter(({ name, retire }) => today.has(name) || !retire)
    .map((bucket) => ({ ...bucket, weight: bucket.weight ?? 1 }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const holders = wanted.filter(({ retire }) => !retire);
  if (holders.every(({ votes }) => votes === false)) {
    throw new AnykError(
      "invalid-config",
      'no bucket would vote; some must be without "votes": false and "retire"',
    );
  }

  const isReweighted = holders.some(({ name, weight }) => (today.get(name)?.weight ?? weight) !== weight);
  const isOwed = (name: string) =>
    isReweighted || !today.has(name) || today.get(name)?.retiring || layout.change?.owed.includes(name);
  return {
    buckets: wanted.map(({ name, weight, retire }) => ({ name, weight, ...(retire && { retiring: true }) })),
    voters: votersAmong(holders, tolerance, layout.nextVoters ?? layout.voters),
    holders,
    owed: holders.map(({ name }) => name).filter(isOwed),
  };
}

/** Today's voters stay, unless the config rules that out or others would do better. */
function votersAmong(
  holders: readonly Wanted[],
  tolerance: number,
  today: readonly string[],
): readonly string[] {
  const chosen = chooseVoters(holders, tolerance, today);
  const among = (names: readonly string[]) => holders.filter(({ name }) => names.includes(name));
  const neededZones = (names: readonly string[]) => survivalOfRecords(among(names)).neededZones.length;
  const obeysConfig = holders.every(
    ({ name, votes }) => votes === undefined || votes === today.includes(name),
  );
  const isAsMany = among(today).length === today.length && today.length === chosen.length;
  return obeysConfig && isAsMany && neededZones(today) <= neededZones(chosen) ? today : chosen;
}

/** Whether the layout is the target, or is on its way there. */
export function isHeadedFor(layout: Layout, target: Pick<Target, "buckets" | "voters">): boolean {
  const spell = (buckets: Layout["buckets"], voters: readonly string[]) =>
    JSON.stringify([
      buckets.flatMap(({ name, weight, retiring }) => (retiring ? [] : [name, weight])),
      voters.toSorted(),
    ]);
  return spell(layout.buckets, layout.nextVoters ?? layout.voters) === spell(target.buckets, target.voters);
}
