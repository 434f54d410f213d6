/** The codes that `auto` chooses among. No I/O. */
import { type Code, upTo } from "../../coding/code.ts";
import { type Holder, mostInZones, type Width } from "../content/shares.ts";
import { allows, type Limits, MAX_WIDTH, mdsCode } from "./limits.ts";

type Holders = readonly Holder[];

const zonesSurvived = (holders: Holders, code: Width) =>
  [...mostInZones(holders, code)].flatMap(([zone, shards]) => (shards <= code.tolerance ? zone : []));

/**
 * The base code, and for each k the widest code within the limits: a spare shard never slows a read (Xu,
 * Theorem 5.1). Each fits every one of these sets of buckets, and there survives every zone that the base code does.
 */
export async function candidatesFor(sets: readonly Holders[], limits: Limits, base: Code): Promise<Code[]> {
  const promises = sets.map((holders) => ({ holders, zones: zonesSurvived(holders, base) }));
  const keepsPromises = (n: number, k: number) =>
    promises.every(({ holders, zones }) => {
      const survived = zonesSurvived(holders, { columns: n, tolerance: n - k });
      return zones.every((zone) => survived.includes(zone));
    });
  const widths = upTo(Math.min(...sets.map(({ length }) => length), MAX_WIDTH)).map((i) => i + 1);
  const widest = widths.flatMap((k) => {
    const n = widths.findLast((n) => allows(limits, n, k) && keepsPromises(n, k));
    return n === undefined ? [] : mdsCode(n, k);
  });
  return [base, ...(await Promise.all(widest)).filter(({ name }) => name !== base.name)];
}
