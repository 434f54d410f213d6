/** The second reading of a stripe whose shards passed their own checksums and gave bytes that were refused. */
import type { ReadFault } from "../../acquisition/report.ts";
import { runsOf } from "../../acquisition/runs.ts";
import type { ByteRange } from "../../buckets/bucket.ts";
import { type Cell, type Code, cellsOfColumn, columnOf } from "../../coding/code.ts";
import { type Cells, cellBytesOf, derive } from "../../coding/derive.ts";
import { setsToLeaveOut, withoutColumns } from "../../coding/distrust.ts";
import { at, unavailable } from "../../errors.ts";
import { type Stripe, slicesOf } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import { stripeSource } from "./stripe-source.ts";

/** Gives the bytes to serve in place of these, or undefined if these are wrong. */
export type Accept = (chunks: readonly Uint8Array[]) => readonly Uint8Array[] | undefined;

/** Fetches every shard, and decodes without one set of them after another until the range is accepted. */
export async function reread(
  job: { readonly cluster: Cluster; readonly signal?: AbortSignal },
  code: Code,
  { stripe, range }: { readonly stripe: Stripe; readonly range: ByteRange },
  accept: Accept,
): Promise<{ chunks: readonly Uint8Array[]; faults: ReadFault[] }> {
  const slices = slicesOf(stripe, cellBytesOf(code, stripe.size), range);
  const parts = slices.flatMap((slice) => slice.parts);
  const start = Math.min(...slices.map(({ window }) => window.start));
  const end = Math.max(...slices.map(({ window }) => window.end));
  const want = parts.map(({ position }) => at(code.data, position));
  const { cells, faults } = await fetchAll(job, code, stripe, { start, end });
  const blame = (column: number, reason: string): ReadFault => ({
    bucket: at(stripe.layout.placement, column),
    column,
    reason,
    damaged: true,
    rotten: true,
  });

  for (const columns of setsToLeaveOut(code, new Set(cells.keys()))) {
    const trusted = withoutColumns(code, cells, columns);
    const decoded = derive(code, trusted, want);
    const chunks = accept(
      parts.map(({ range }, i) => at(decoded, i).subarray(range.start - start, range.end - start)),
    );
    if (!chunks) continue;
    const wrong = columns.filter((column) => differs(code, cells, trusted, column));
    // If none differs, the bucket that gave wrong bytes has since given right ones, or none.
    const blamed = wrong.length > 0 ? wrong : columns;
    return { chunks, faults: blamed.map((column) => blame(column, "its shard holds wrong bytes")) };
  }
  const suspects = new Set([...cells.keys()].map((cell) => columnOf(code, cell)));
  throw unavailable("too few shards hold the right bytes", [
    ...faults,
    ...[...suspects].sort((a, b) => a - b).map((column) => blame(column, "its shard may be wrong")),
  ]);
}

function differs(code: Code, cells: Cells, trusted: Cells, column: number): boolean {
  const own = cellsOfColumn(code, column).filter((cell) => cells.has(cell));
  return derive(code, trusted, own).some((bytes, i) => Buffer.compare(bytes, cells.get(at(own, i)) ?? bytes));
}

async function fetchAll(
  { cluster, signal }: Parameters<typeof reread>[0],
  code: Code,
  stripe: Stripe,
  window: ByteRange,
) {
  const source = stripeSource(cluster, code, stripe, window);
  const members = stripe.layout.placement.map((name) => cluster.named(name));
  const cells = new Map<Cell, Uint8Array>();
  const sink = {
    started() {},
    damaged() {},
    arrived: (cell: Cell, bytes: Uint8Array) => cells.set(cell, bytes),
  };
  const { shardDeadlineMs: deadlineMs, recordDeadlineMs: lingerMs } = cluster.timing;
  const { faults } = await cluster.poll(
    (member, call) => {
      const runs = runsOf(code, cellsOfColumn(code, members.indexOf(member)), source.whole);
      return Promise.all(runs.map((run) => source.fetch(run, sink, call.signal as AbortSignal)));
    },
    { among: members, need: code.columns - code.tolerance, deadlineMs, lingerMs, signal },
  ).closed;
  signal?.throwIfAborted();
  return { cells: new Map(cells), faults };
}
