/** The shallow check of a stripe: whether each shard is there, at its size. */
import { at, messageOf } from "../../errors.ts";
import { type Owner, ownerIn, trailerOf, trailerOffset } from "../../store/format/shard.ts";
import type { Work } from "../work.ts";
import { askShards, nameOf, type PlacedStripe, readTrailer } from "./placed-stripe.ts";
import type { RepairReport, ShardHealth } from "./report.ts";

export interface SizeCheck {
  readonly shards: readonly ShardHealth[];
  /** Whom the shards' trailers name. */
  readonly owner: Owner;
}

export async function checkSizes(work: Work, placed: PlacedStripe, report: RepairReport): Promise<SizeCheck> {
  const { code, stripe, subject, members } = placed;
  const start = trailerOffset(code, stripe);
  const sizeWith = (owner: Owner) => start + trailerOf("", owner).length;
  await work.pace?.(code.columns);
  const sizes = await askShards(work, placed, (member, name, call) => member.bucket.size(name, call));
  report.checkRequests += code.columns;

  /** A rebuilt shard must name the same upload as its siblings, or a sweep could take it from a part. */
  async function ownerInTrailers(): Promise<Owner> {
    for (const shard of sizes.filter(({ answer = 0 }) => answer > start)) {
      const name = nameOf(placed, shard.column);
      try {
        const tail = await readTrailer(work, at(members, shard.column), name, start);
        report.checkRequests++;
        report.checkBytes += tail?.length ?? 0;
        const owner = tail && ownerIn(name, tail);
        if (owner) return owner;
      } catch (error) {
        work.signal?.throwIfAborted();
        shard.failure = { state: "unreadable", reason: messageOf(error) };
      }
    }
    return subject.owner;
  }

  const present = sizes.filter(({ answer }) => answer !== undefined);
  const asExpected = present.filter(({ answer }) => answer === sizeWith(subject.owner));
  const owner = 2 * asExpected.length > present.length ? subject.owner : await ownerInTrailers();
  const shards = sizes.map(({ answer, failure, ...place }): ShardHealth => {
    if (failure) return { ...place, ...failure };
    if (answer === undefined) return { ...place, state: "missing" };
    if (answer === sizeWith(owner)) return { ...place, state: "healthy" };
    return { ...place, state: "corrupt", reason: `it has ${answer} bytes, not ${sizeWith(owner)}` };
  });
  return { shards, owner };
}
