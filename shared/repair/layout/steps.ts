/** From one layout to the next: chosen by a compare-and-swap, then written to the markers. */
import { AnykError } from "../../errors.ts";
import type { Layout } from "../../store/format/layout.ts";
import { LAYOUT } from "../../store/format/names.ts";
import { publishLayout } from "../../store/quorum/publish.ts";
import { leaseMsOf } from "../../store/timing.ts";
import type { Work } from "../work.ts";

/** Another run has taken the next step, and what this one was doing is out of date. */
export class Overtaken extends AnykError {
  constructor() {
    super("busy", "another run has changed the layout meanwhile");
  }
}

export function requireLayout(current: Layout, expected: Layout): void {
  if (current.number > expected.number) throw new Overtaken();
}

/** The latest layout that has been chosen. A run that was stopped may not have got it to the markers. */
export async function currentLayout({ core: { cluster, settings }, signal }: Work): Promise<Layout> {
  await cluster.refresh({ waitsForSlow: true });
  const chosen = (await settings.read(LAYOUT, { signal }))?.value as Layout | null | undefined;
  return chosen && chosen.number > cluster.layout.number ? chosen : cluster.layout;
}

/** Throws `Overtaken` unless `next` is the one layout that follows `from`. */
export async function takeStep(work: Work, from: Layout, next: Omit<Layout, "number">): Promise<void> {
  const { cluster, settings } = work.core;
  const layout = { number: from.number + 1, ...next };
  function follow(chosen: unknown): Layout {
    if (chosen) requireLayout(chosen as Layout, from);
    return layout;
  }
  await publishLayout(cluster, from);
  await settings.swap(LAYOUT, follow, { signal: work.signal });
  await publishLayout(cluster, layout, from);
}

/**
 * Sees to it that the markers have the current layout. After `waitMs` no process acts on an earlier one, and what
 * any had begun under it has landed: a round of requests, or in the last stage both rounds of a conditional write.
 */
export async function announce(work: Work): Promise<{ layout: Layout; waitMs: number }> {
  const { cluster } = work.core;
  const layout = await currentLayout(work);
  await publishLayout(cluster, layout);
  const rounds = layout.change?.stage === "check" ? 2 : 1;
  return { layout, waitMs: leaseMsOf(cluster.timing) + rounds * cluster.timing.recordDeadlineMs };
}
