/** The work of each stage of a change: one pass over the records. Doing any of it twice is harmless. */
import { pipelined } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import type { Layout } from "../../store/format/layout.ts";
import { pause, type Work } from "../work.ts";
import { emptyOfRecords } from "./admit.ts";
import { type Moved, moveShardsOf } from "./move.ts";
import { settleRecord } from "./records.ts";
import { requireLayout } from "./steps.ts";

const COPY_WIDTH = 16;
const MOVE_WIDTH = 8;
const ATTEMPTS = 3;
const RETRY_MS = 200;
const MAX_LISTED_FAILURES = 10;

/** What a pass has done. It is plain data, and the totals of several ranges add up. */
export interface StageTotals extends Moved {
  records: number;
  failed: number;
  /** The first few. */
  failures: string[];
}

export const newStageTotals = (): StageTotals => ({
  records: 0,
  shards: 0,
  bytes: 0,
  evacuated: 0,
  failed: 0,
  failures: [],
});

export function addTotals(totals: StageTotals, more: Partial<StageTotals>): void {
  for (const count of ["records", "shards", "bytes", "evacuated", "failed"] as const)
    totals[count] += more[count] ?? 0;
  totals.failures = [...totals.failures, ...(more.failures ?? [])].slice(0, MAX_LISTED_FAILURES);
}

/** Does the stage of `layout` for the records of these names. Throws `Overtaken` if the layout has moved on. */
export async function* visitAll(
  work: Work,
  layout: Layout,
  names: AsyncIterable<string>,
): AsyncGenerator<Partial<StageTotals> & { readonly after: string }> {
  const { cluster } = work.core;
  const copies = layout.change?.stage === "copy-records";

  async function visit(name: string) {
    for (let attempt = 1; ; attempt++) {
      try {
        const moved = copies
          ? void (await settleRecord(work, layout, name))
          : await moveShardsOf(work, layout, name);
        return { ...moved, records: 1, after: name };
      } catch (error) {
        work.signal?.throwIfAborted();
        requireLayout(cluster.layout, layout);
        const failures = [`${JSON.stringify(name)}: ${messageOf(error)}`];
        if (attempt === ATTEMPTS) return { records: 1, failed: 1, failures, after: name };
      }
      await pause(cluster.runtime, RETRY_MS * attempt, work.signal);
      await cluster.refresh(); // A bucket that failed may be back, and nothing else asks a retiring one.
    }
  }

  for await (const step of pipelined(names, copies ? COPY_WIDTH : MOVE_WIDTH, visit)) {
    requireLayout(cluster.layout, layout);
    yield step;
  }
}

export async function emptyFormerVoters(work: Work, layout: Layout): Promise<void> {
  const { cluster } = work.core;
  if (layout.change?.stage !== "move-shards") return;
  // A retiring bucket is thrown away whole.
  for (const { name } of layout.buckets.filter(
    ({ name, retiring }) => !retiring && !layout.voters.includes(name),
  )) {
    await emptyOfRecords(work, layout, cluster.named(name));
  }
}
