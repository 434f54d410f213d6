/** Rebuilds the shards that are missing or have the wrong size, downloading nothing but their helpers. */
import { type Cell, cellsOfColumn } from "../../coding/code.ts";
import { cellBytesOf, derive } from "../../coding/derive.ts";
import { pipelined } from "../../concurrency.ts";
import { AnykError, at } from "../../errors.ts";
import { failedFetches, stripeSource } from "../../store/content/stripe-source.ts";
import { isAsWritten, shardOf } from "../../store/format/shard.ts";
import type { Work } from "../work.ts";
import { checkSizes } from "./check-sizes.ts";
import { type PlacedStripe, placedStripesOf, type Subject, storeShards } from "./placed-stripe.ts";
import { planRepair } from "./plan.ts";
import { columnsOf, describeShards, isBad, isOut, type RepairReport } from "./report.ts";

const STRIPES_IN_FLIGHT = 2;

/** `suspect`: it met damage of a kind that only a deep repair can judge. */
type Outcome = "done" | "suspect";

export async function repairShallowly(work: Work, subject: Subject, report: RepairReport): Promise<Outcome> {
  let worst: Outcome = "done";
  const repair = (placed: PlacedStripe) => repairStripe(work, placed, report);
  const width = STRIPES_IN_FLIGHT * (work.lanes ?? 1);
  for await (const outcome of pipelined(placedStripesOf(work, subject, report), width, repair)) {
    if (outcome === "suspect") worst = outcome;
  }
  return worst;
}

async function repairStripe(work: Work, placed: PlacedStripe, report: RepairReport): Promise<Outcome> {
  const { code, stripe, number } = placed;
  const { shards, owner } = await checkSizes(work, placed, report);
  const [bad, out] = [shards.filter(isBad), shards.filter(isOut)];
  report.addFaults(out);
  if (bad.length === 0) return "done";

  const cellBytes = cellBytesOf(code, stripe.size);
  const remote = stripe.layout.placement.flatMap((name, column) =>
    work.core.acquirer.remote.has(name) ? column : [],
  );
  const plan = planRepair(code, columnsOf(bad), { cellBytes, without: columnsOf(out), remote });
  if (!plan) {
    if (bad.some(({ state }) => state !== "missing")) return "suspect"; // Some of their blocks may be sound.
    if (!planRepair(code, columnsOf(bad), { cellBytes })) {
      report.addProblem(`stripe ${number} has too few shards left: ${describeShards(shards)}`);
    }
    return "done";
  }
  if (work.dryRun) {
    report.addRebuilt(number, bad);
    return "done";
  }

  // Nothing would tell whether a helper is wrong, and its error would pass into the new shard.
  if (stripe.digests === undefined) return "suspect";

  const cellsOf = (columns: number[]) => columns.flatMap((column) => cellsOfColumn(code, column));
  const want = cellsOf(columnsOf(bad));
  const source = stripeSource(work.core.cluster, code, stripe);
  const options = { opening: plan.cells, lost: [...want, ...cellsOf(columnsOf(out))], signal: work.signal };
  await work.pace?.(plan.requests + bad.length, (plan.cells.length + want.length) * cellBytes);
  const helpers = await work.core.acquirer.acquire(source, want, options).catch((error: unknown) => {
    if (work.signal?.aborted || !(error instanceof AnykError) || error.faults.length === 0) throw error;
    if (!source.sawDamage) report.addFaults(error.faults);
  });
  if (helpers) {
    report.bytes += helpers.report.askedBytes;
    report.requests += helpers.report.fetches;
    const rebuilt = derive(code, helpers.cells, want);
    const bytesOf = (cell: Cell) => at(rebuilt, want.indexOf(cell));
    const isRight = (column: number) =>
      isAsWritten(stripe, column, shardOf(code, stripe, column, bytesOf, owner));
    if (!columnsOf(bad).every(isRight)) return "suspect";
    await storeShards(work, placed, { shards: bad, owner, bytesOf }, report);
  }
  // A helper that has its size and cannot be read may be lost.
  const helperFailed = helpers ? failedFetches(helpers.report).length > 0 : true;
  return source.sawDamage || helperFailed ? "suspect" : "done";
}
