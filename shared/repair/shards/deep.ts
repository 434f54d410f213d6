/** Reads every shard whole, and rebuilds those that are missing, rotten or silently wrong. */
import { crc32 } from "node:zlib";
import type { Cell } from "../../coding/code.ts";
import { encode } from "../../coding/derive.ts";
import { pipelined } from "../../concurrency.ts";
import { at } from "../../errors.ts";
import { EtagCheck } from "../../store/content/etag-check.ts";
import type { Work } from "../work.ts";
import { type Examination, examine } from "./examine.ts";
import { type PlacedStripe, placedStripesOf, type Subject, storeShards } from "./placed-stripe.ts";
import { describeShards, isBad, isOut, mayReturn, type RepairReport, type ShardHealth } from "./report.ts";

const STRIPES_IN_FLIGHT = 2;

/** A stripe whose repair waits for the ETag's verdict. */
interface Deferred {
  readonly placed: PlacedStripe;
  readonly checksum: number;
  /** Whether the code alone vouches for it. */
  readonly withinReach: boolean;
}

/**
 * Two wrong shards can pass for a third, and "correcting" that one would destroy the evidence. So a shard
 * with valid checksums is overwritten only once the corrected stripe has passed its own checksum or, if it has
 * none, the whole corrected object has been held against its ETag.
 */
export async function repairDeeply(work: Work, subject: Subject, report: RepairReport): Promise<void> {
  report.deep = true;
  const check = EtagCheck.of(subject);
  let checkedBytes = 0;
  let absentees: ShardHealth[] = [];
  let matches: boolean | undefined;
  const deferred: Deferred[] = [];

  const look = async (placed: PlacedStripe) => ({ placed, ...(await examine(work, placed, report)) });
  for await (const { placed, ...seen } of pipelined(
    placedStripesOf(work, subject, report),
    STRIPES_IN_FLIGHT * (work.lanes ?? 1),
    look,
  )) {
    const { shards, data } = seen;
    report.addFaults(shards.filter(isOut));
    if (absentees.length === 0) absentees = shards.filter(mayReturn);
    if (typeof data === "string") {
      giveUp(placed, seen, report);
      continue;
    }
    checkedBytes += data.length;
    if (checkedBytes < subject.size) check?.add(placed.stripe, [data]);
    else matches = check?.endsWith(placed.stripe, [data]);
    const { tolerance } = placed.code;
    const wrong = shards.filter(({ state }) => state === "wrong").length;
    const lacksSpareShard =
      shards.some(isBad) && shards.filter(({ state }) => state !== "healthy").length >= tolerance;
    const isSure = placed.stripe.crc !== undefined || (wrong === 0 && !lacksSpareShard);
    if (isSure) await rebuild(work, placed, seen, data, report);
    else deferred.push({ placed, checksum: crc32(data), withinReach: 2 * wrong <= tolerance });
  }

  if (matches === false) {
    if (absentees.length > 0) return report.addFaults(absentees);
    return report.addProblem(
      "its bytes do not match its ETag: more shards are wrong than the code can correct",
    );
  }
  for (const each of deferred) {
    if (matches || each.withinReach) await rebuildDeferred(work, each, report);
    else if (absentees.length > 0) report.addFaults(absentees);
    else report.addProblem(contradiction(each.placed));
  }
}

async function rebuildDeferred(work: Work, { placed, checksum }: Deferred, report: RepairReport) {
  const seen = await examine(work, placed, report);
  report.addFaults(seen.shards.filter(isOut));
  if (typeof seen.data === "string") giveUp(placed, seen, report);
  else if (crc32(seen.data) === checksum) await rebuild(work, placed, seen, seen.data, report);
  else if (!seen.shards.some(isOut)) report.addProblem(contradiction(placed));
}

async function rebuild(
  work: Work,
  placed: PlacedStripe,
  seen: Examination,
  data: Uint8Array,
  report: RepairReport,
) {
  const shards = seen.shards.filter(isBad);
  if (shards.length === 0) return;
  const cells = encode(placed.code, data);
  const bytesOf = (cell: Cell) => at(cells, cell);
  await work.pace?.(shards.length, shards.length * placed.code.rows * bytesOf(0).length);
  await storeShards(work, placed, { shards, owner: seen.owner, bytesOf }, report);
}

/** Damage is a problem only if no shard that may come back would change the verdict. */
function giveUp(placed: PlacedStripe, { data, shards }: Examination, report: RepairReport): void {
  report.addFaults(shards.filter(mayReturn));
  if (data === "contradictory") {
    if (!shards.some(mayReturn)) report.addProblem(contradiction(placed));
  } else if (shards.filter((shard) => isBad(shard) && !mayReturn(shard)).length > placed.code.tolerance) {
    report.addProblem(`stripe ${placed.number} has too few shards left: ${describeShards(shards)}`);
  }
}

const contradiction = ({ number, code }: PlacedStripe) =>
  `the shards of stripe ${number} contradict each other, and ${code.name} cannot tell which are wrong`;
