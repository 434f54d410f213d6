/** The codes that `auto` chooses among. No I/O. */
import { type Code, upTo } from "../../coding/code.ts";
import { type Holder, mostInZones, type Width } from "../content/shares.ts";
import { allows, type Limits, MAX_WIDTH, mdsCode } from "./limits.ts";

/**
 * The base code, and for each k the widest code within the limits: a spare shard never slows a read (Xu,
 * Theorem 5.1). Each survives the loss of every zone that the base code does.
 */
export async function candidatesFor(holders: readonly Holder[], limits: Limits, base: Code): Promise<Code[]> {
  const zonesSurvivedBy = (code: Width) =>
    [...mostInZones(holders, code)].flatMap(([zone, shards]) => (shards <= code.tolerance ? zone : []));
  const promised = zonesSurvivedBy(base);
  const keepsPromise = (n: number, k: number) => {
    const survived = zonesSurvivedBy({ columns: n, tolerance: n - k });
    return promised.every((zone) => survived.includes(zone));
  };
  const widths = upTo(Math.min(holders.length, MAX_WIDTH)).map((i) => i + 1);
  const widest = widths.flatMap((k) => {
    const n = widths.findLast((n) => allows(limits, n, k) && keepsPromise(n, k));
    return n === undefined ? [] : mdsCode(n, k);
  });
  return [base, ...(await Promise.all(widest)).filter(({ name }) => name !== base.name)];
}
