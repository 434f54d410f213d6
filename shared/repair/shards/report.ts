/** What a repair found, did and cost. */

import { AnykError, type Fault } from "../../errors.ts";
import { LostRecord } from "../../store/quorum/all-copies.ts";

/**
 * - `missing`: its bucket answers, and does not have it.
 * - `corrupt`: it has the wrong size, or fails a checksum.
 * - `wrong`: its checksums hold, and the other shards contradict it.
 * - `unreadable`: asking for it fails again and again, while its bucket works.
 * - `unreachable`: its bucket is down or blank, so nothing is known.
 */
export type ShardState = "healthy" | "missing" | "corrupt" | "wrong" | "unreadable" | "unreachable";

export interface ShardHealth {
  readonly column: number;
  readonly bucket: string;
  readonly state: ShardState;
  readonly reason?: string;
}

export const isBad = ({ state }: ShardHealth) => state !== "healthy" && state !== "unreachable";
export const isOut = ({ state }: ShardHealth) => state === "unreachable";
/** Out or unreadable: for all that is known, it may come back. */
export const mayReturn = ({ state }: ShardHealth) => state === "unreachable" || state === "unreadable";
export const columnsOf = (shards: readonly ShardHealth[]) => shards.map(({ column }) => column);

const MAX_LISTED_SHARDS = 1000;
const MAX_PROBLEMS = 10;

/** In a dry run, it tells what would be done. */
export class RepairReport {
  shardsRebuilt = 0;
  /** The first of them, each with the state that it was in. Stripes count from the start of the object. */
  readonly rebuilt: (ShardHealth & { readonly stripe: number })[] = [];
  /** The buckets whose copy of the record was behind, absent or damaged. */
  readonly records: string[] = [];
  /** Downloaded from helpers, without checksums. */
  bytes = 0;
  requests = 0;
  /** Spent on looking for damage. A deep repair rebuilds from these bytes too. */
  checkBytes = 0;
  checkRequests = 0;
  deep = false;
  /** Whether a shard that is known to be bad could not be replaced. */
  isUnmended = false;
  /** Buckets that could not be checked or written to. */
  readonly faults: Fault[] = [];
  /** Damage that no returning bucket will undo. */
  readonly problems: string[] = [];

  get complete(): boolean {
    return this.faults.length === 0 && this.problems.length === 0;
  }

  get status(): "healthy" | "repaired" | "degraded" | "unrepairable" {
    if (this.problems.length > 0) return "unrepairable";
    if (this.faults.length > 0) return "degraded";
    return this.shardsRebuilt + this.records.length > 0 ? "repaired" : "healthy";
  }

  addRebuilt(stripe: number, shards: readonly ShardHealth[]): void {
    this.shardsRebuilt += shards.length;
    const room = MAX_LISTED_SHARDS - this.rebuilt.length;
    this.rebuilt.push(...shards.slice(0, room).map((shard) => ({ stripe, ...shard })));
  }

  addFaults(faults: readonly { readonly bucket: string; readonly reason?: string }[]): void {
    for (const { bucket, reason = "it did not answer" } of faults) {
      if (!this.faults.some((known) => known.bucket === bucket)) this.faults.push({ bucket, reason });
    }
  }

  /** Names the version and the portion, if it is one, in each problem that the repair finds. */
  async about<Result>(
    { versionId, startBytes }: { readonly versionId?: string; readonly startBytes?: number },
    repair: () => Promise<Result>,
  ): Promise<Result> {
    const known = this.problems.length;
    const result = await repair();
    const where =
      (versionId ? `version ${versionId}: ` : "") + (startBytes ? `from byte ${startBytes}: ` : "");
    this.problems.push(...this.problems.splice(known).map((problem) => where + problem));
    return result;
  }

  addProblem(problem: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(problem);
  }
}

/** Whether trying again later could end otherwise. */
export const isPassing = (error: unknown): error is AnykError =>
  error instanceof AnykError &&
  !(error instanceof LostRecord) &&
  ["unavailable", "timeout"].includes(error.code);

/** Says how shards are not healthy, and where: "corrupt in a, missing in b, c and d". */
export function describeShards(shards: readonly Pick<ShardHealth, "bucket" | "state">[]): string {
  const states = new Set(shards.map(({ state }) => state).filter((state) => state !== "healthy"));
  const bucketsWhere = (state: ShardState) => {
    const names = [
      ...new Set(shards.filter((shard) => shard.state === state).map(({ bucket }) => bucket)),
    ].sort();
    return names.length > 1 ? `${names.slice(0, -1).join(", ")} and ${names.at(-1)}` : names[0];
  };
  return [...states]
    .sort()
    .map((state) => `${state} in ${bucketsWhere(state)}`)
    .join(", ");
}
