/** Fetches what a batch needs, a round at a time, so that a bucket has one of its requests to serve at most. */
import { bucketOf } from "../../acquisition/batch/round.ts";
import { schedule } from "../../acquisition/batch/schedule.ts";
import type { RecoverySet } from "../../coding/code.ts";
import { AnykError, at, type Fault } from "../../errors.ts";
import { readWindow } from "../content/read-content.ts";
import { isRot } from "../content/stripe-source.ts";
import type { Core } from "../core.ts";
import { conditionsOf, loadOn } from "./conditions.ts";
import { grouped, type Need } from "./needs.ts";
import { checkWholeStripes, wholeStripesIn } from "./whole-stripes.ts";

/** Scheduling is quadratic, so it looks this far ahead. No guarantee covers more. */
const HORIZON = 256;

/** A read whose bucket fails finds other cells by itself. The rounds after it are then planned anew. */
export async function fetchInRounds(core: Core, needs: readonly Need[], signal: AbortSignal): Promise<void> {
  const left = new Set(needs);
  const failed = new Set<string>();
  const unchecked = wholeStripesIn(needs.flatMap(({ shares }) => shares));
  while (left.size > 0) {
    const failedBefore = failed.size;
    for (const round of schedule([...left].slice(0, HORIZON), conditionsOf(core.cluster, failed))) {
      const slices = grouped([...round], ([need]) => need.slice);
      const faulty = await Promise.all(slices.map((slice) => fetchSlice(core, slice, signal)));
      await checkWholeStripes(core, unchecked, signal);
      for (const bucket of faulty.flat()) failed.add(bucket);
      for (const need of round.keys()) left.delete(need);
      if (failed.size > failedBefore) break;
    }
  }
}

/** Settles the needs of one window of one stripe. Resolves to the buckets that failed on the way. */
async function fetchSlice(
  core: Core,
  slice: readonly (readonly [Need, RecoverySet])[],
  signal: AbortSignal,
): Promise<string[]> {
  const { cluster, acquirer } = core;
  const needs = slice.map(([need]) => need);
  const first = at(needs, 0);
  const { code, stripe, window } = first;
  const want = needs.map(({ cell }) => cell);
  const opening = [...new Set(slice.flatMap(([, set]) => set))];
  const buckets = new Set(opening.map((cell) => bucketOf(first, cell)));
  const reportDamage = (faults: readonly Fault[]) =>
    core.onDamage(at(first.shares, 0).answer.read.key, faults.some(isRot));
  try {
    const { chunks, reports } = await loadOn(cluster).during(buckets, () =>
      readWindow({ cluster, acquirer, signal, opening }, code, stripe, window, want),
    );
    for (const [i, { shares }] of needs.entries()) {
      for (const { range, answer, answerAt } of shares) {
        answer.fill(at(chunks, i).subarray(range.start - window.start, range.end - window.start), answerAt);
      }
    }
    const faults = reports.flatMap((report) => report.faults);
    if (faults.length > 0) reportDamage(faults);
    return faults.filter(({ damaged }) => !damaged).map(({ bucket }) => bucket);
  } catch (error) {
    signal.throwIfAborted();
    for (const { answer } of needs.flatMap(({ shares }) => shares)) answer.fail(error);
    if (error instanceof AnykError && error.code === "unavailable") reportDamage(error.faults);
    return [];
  }
}
