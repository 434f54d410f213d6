/** Ordinary reads of a batch code take the recovery sets whose buckets are least busy. */
import { bucketOf } from "../../acquisition/batch/round.ts";
import { waysToRead } from "../../acquisition/batch/ways.ts";
import type { Cell, Code } from "../../coding/code.ts";
import { at } from "../../errors.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { conditionsOf, loadOn } from "./conditions.ts";

/** Below this load a bucket is idle. */
const IDLE = 0.25;

/**
 * Calls `read` with the cells to ask for first. It names none, which leaves the choice to the planner, if
 * the wanted cells' own buckets are idle, or if most of the stripe is wanted and detours would only add load.
 */
export function spread<T>(
  cluster: Cluster,
  stripe: { readonly code: Code; readonly buckets: readonly string[] },
  want: readonly Cell[],
  read: (opening: readonly Cell[] | undefined) => Promise<T>,
): Promise<T> {
  const load = loadOn(cluster);
  const bucketsOf = (cells: readonly Cell[]) => new Set(cells.map((cell) => bucketOf(stripe, cell)));
  const isHot = [...bucketsOf(want)].some((bucket) => load.of(bucket) >= IDLE);
  const cheapest = (cell: Cell) => at(waysToRead({ ...stripe, cell }, conditionsOf(cluster)), 0);
  const opening = isHot && want.length <= stripe.code.data.length / 2 ? want.flatMap(cheapest) : undefined;
  return load.during(bucketsOf(opening ?? want), () => read(opening));
}
